package gateway

// PagePatterns lists the routes of all pages.
func (g *Gateway) PagePatterns() []string { return g.pages.Mux.Patterns() }
