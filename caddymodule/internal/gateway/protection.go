package gateway

// Protection is the services of second factors and the other steps.
type Protection struct{}

func (g *Gateway) assembleProtection() error { return nil }
