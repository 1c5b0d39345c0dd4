// Package caddymodule plugs tenantgate into Caddy: the app that holds its stores, the handler that
// guards a site, and their Caddyfile syntax. Import it for its effect.
package caddymodule

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/caddyserver/caddy/v2"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tenantgate/tenantgate/caddymodule/internal/caddyenv"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/account"
)

func init() {
	caddy.RegisterModule(new(App))
}

// App holds the accounts, users and sessions that every tenantgate handler shares.
type App struct {
	gateway.Config

	settings   *gateway.Settings
	log        *slog.Logger
	registry   *prometheus.Registry // new with each configuration
	anyAccount bool                 // some site admits users of all accounts
	sites      sites

	gateway atomic.Pointer[gateway.Gateway]
	settled chan struct{} // closed once Start has ended, or never will
	settle  func()
	node    *sharedNode
	stop    context.CancelFunc
	workers sync.WaitGroup
}

// CaddyModule returns the Caddy module information.
func (*App) CaddyModule() caddy.ModuleInfo {
	return caddy.ModuleInfo{
		ID:  "tenantgate",
		New: func() caddy.Module { return new(App) },
	}
}

// Provision checks the configuration. It opens nothing, since `caddy validate` provisions too,
// perhaps as another user and beside the live server.
func (a *App) Provision(ctx caddy.Context) (err error) {
	a.log, a.registry, a.settled = ctx.Slogger(), ctx.GetMetricsRegistry(), make(chan struct{})
	a.settle = sync.OnceFunc(func() { close(a.settled) })
	a.settings, err = caddyenv.Resolve(a.Config)
	return err
}

// Start opens the stores, unless the configuration before this one has them open.
func (a *App) Start() (err error) {
	defer a.settle()
	if a.node, err = acquireNode(a.settings.Storage, a.log); err != nil {
		return err
	}
	g, err := gateway.New(a.settings, a.node.Node, a.log)
	if err != nil {
		return err
	}
	if err := a.registry.Register(a.node.metrics); err != nil {
		return err
	}
	g.SignIn.Observe = a.node.metrics.signedIn
	g.Federation.SiteAccounts = a.sites.accounts
	var ctx context.Context
	ctx, a.stop = context.WithCancel(context.Background())
	a.workers.Go(func() { g.Outbox.Run(ctx) })
	a.gateway.Store(g)
	a.warn()
	return g.Greet(ctx)
}

func (a *App) warn() {
	if dir := a.settings.DefaultMailDir(); dir != "" {
		a.log.Warn("no mail delivery is configured, so mail is written to a folder; set `mail smtp` or `mail postmark`", "folder", dir)
	}
	if a.anyAccount && a.settings.Accounts.Signup == account.SignupOpen {
		a.log.Warn("`signup open` with `account any`: any stranger can create an account and then enter that site")
	}
}

// Stop does nothing: requests still arrive after it, so the stores close in [App.Cleanup].
func (a *App) Stop() error { return nil }

// Cleanup lets go of the stores, which close when no configuration needs them.
func (a *App) Cleanup() error {
	if a.settle != nil {
		a.settle()
	}
	if a.stop != nil {
		a.stop()
		a.workers.Wait()
	}
	if a.node == nil {
		return nil
	}
	return a.node.release()
}

// started returns the gateway, or nil if it failed to start. Caddy may start its HTTP server
// first, and a request that arrives in between waits rather than fails.
func (a *App) started(ctx context.Context) *gateway.Gateway {
	if g := a.gateway.Load(); g != nil {
		return g
	}
	select {
	case <-a.settled:
	case <-ctx.Done():
	}
	return a.gateway.Load()
}

func configuredApp(ctx caddy.Context) (*App, error) {
	app, err := ctx.AppIfConfigured("tenantgate")
	if errors.Is(err, caddy.ErrNotConfigured) {
		return nil, errors.New("the global option tenantgate is missing; add one with url or domain")
	} else if err != nil {
		return nil, err
	}
	return app.(*App), nil
}

var (
	_ caddy.App          = (*App)(nil)
	_ caddy.Provisioner  = (*App)(nil)
	_ caddy.CleanerUpper = (*App)(nil)
)
