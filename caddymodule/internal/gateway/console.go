package gateway

import "context"

func (s *Settings) resolveBrand() error { return nil }

func (g *Gateway) assembleConsole() error { return nil }

// Greet tells the operator what to do next, once the gateway serves.
func (g *Gateway) Greet(context.Context) error { return nil }
