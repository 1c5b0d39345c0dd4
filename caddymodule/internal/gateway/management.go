package gateway

import "github.com/tenantgate/tenantgate/caddymodule/internal/pages/join"

// Management is the services behind the management routes.
type Management struct{}

func (g *Gateway) assembleManagement() error {
	g.api.MountManagement()
	return join.Mount(g.pages)
}
