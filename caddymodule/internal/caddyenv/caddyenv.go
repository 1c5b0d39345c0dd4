// Package caddyenv reads a configuration as Caddy's environment has it, for the server and the
// command line alike.
package caddyenv

import (
	"path/filepath"

	"github.com/caddyserver/caddy/v2"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// Expand replaces {env.X} and {file.X} in the operator's text, and refuses one that is empty.
// Never give it a request's or a tenant's text, which could then read any file.
func Expand(text string) (string, error) {
	return caddy.NewReplacer().ReplaceOrErr(text, true, false)
}

// Resolve expands a configuration and checks it.
func Resolve(c gateway.Config) (*gateway.Settings, error) {
	expanded, err := c.Expand(Expand)
	if err != nil {
		return nil, err
	}
	return expanded.Resolve(filepath.Join(caddy.AppDataDir(), "tenantgate"))
}
