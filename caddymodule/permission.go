package caddymodule

import (
	"context"
	"errors"
	"fmt"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/caddyconfig/caddyfile"
	"github.com/caddyserver/caddy/v2/modules/caddytls"
)

func init() {
	caddy.RegisterModule(Permission{})
}

// Permission lets on-demand TLS get a certificate for the custom domains that active accounts
// have proven, and for no other name.
type Permission struct {
	app *App
}

// CaddyModule returns the Caddy module information.
func (Permission) CaddyModule() caddy.ModuleInfo {
	return caddy.ModuleInfo{
		ID:  "tls.permission.tenantgate",
		New: func() caddy.Module { return new(Permission) },
	}
}

// UnmarshalCaddyfile reads the line in the global option on_demand_tls:
//
//	permission tenantgate
func (*Permission) UnmarshalCaddyfile(d *caddyfile.Dispenser) error {
	d.Next()
	if d.NextArg() || d.NextBlock(d.Nesting()) {
		return d.Err("permission tenantgate takes no options")
	}
	return nil
}

// Provision finds the app.
func (p *Permission) Provision(ctx caddy.Context) (err error) {
	p.app, err = configuredApp(ctx)
	return err
}

// CertificateAllowed implements [caddytls.OnDemandPermission].
func (p *Permission) CertificateAllowed(ctx context.Context, name string) error {
	g := p.app.started(ctx)
	if g == nil {
		return errors.New("tenantgate has not started")
	}
	served, err := g.ServesDomain(ctx, name)
	if err == nil && !served {
		return fmt.Errorf("%s is not a proven domain of an active account: %w", name, caddytls.ErrPermissionDenied)
	}
	return err
}

var (
	_ caddy.Provisioner           = (*Permission)(nil)
	_ caddyfile.Unmarshaler       = (*Permission)(nil)
	_ caddytls.OnDemandPermission = (*Permission)(nil)
)
