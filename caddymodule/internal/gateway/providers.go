package gateway

// Providers is the services of single sign-on.
type Providers struct{}

func (s *Settings) resolveProviders() error { return nil }

func (g *Gateway) assembleProviders() error { return nil }

// isProviderRoute reports whether a request at the root, below /oauth or /saml, names a provider.
func (g *Gateway) isProviderRoute(*Exchange) bool { return false }
