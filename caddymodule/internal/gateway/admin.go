package gateway

import "github.com/tenantgate/tenantgate/caddymodule/internal/pages/console"

func (g *Gateway) mountAdminPages() error {
	return console.Mount(g.pages, console.Services{MFA: g.MFA, Federation: g.Federation, Domains: g.Domains})
}
