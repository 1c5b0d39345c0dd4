package gateway

// Management is the services behind the management routes.
type Management struct{}

func (g *Gateway) assembleManagement() error {
	g.api.MountManagement()
	return nil
}
