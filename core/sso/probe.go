package sso

import (
	"context"
	"time"
)

// Probe reads what a provider publishes: its discovery document and keys, or its SAML metadata.
// It reports whether there was anything to read. Only a sign-in can try a client secret.
func Probe(ctx context.Context, cfg Config, source Source) (read bool, err error) {
	if err := cfg.Validate(source); err != nil {
		return false, err
	}
	opts := Options{Source: source, Now: time.Now}
	if cfg.IsSAML() {
		_, err := (&samlProvider{cfg: cfg, opts: opts}).loadMetadata(ctx)
		return true, err
	}
	p := newOAuth(cfg, opts)
	if _, err := p.endpoints.get(ctx); err != nil || !p.vendor.openID {
		return false, err
	}
	_, err = p.keys.get(ctx)
	return true, err
}
