// Package gateway wires the stores, core, the gate, the API and the pages together, with no
// knowledge of Caddy. Start with [Config.Resolve], [OpenNode] and [New].
package gateway

import (
	"log/slog"

	"github.com/tenantgate/tenantgate/caddymodule/internal/api"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/domain"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

// Gateway is one configuration at work on a node.
type Gateway struct {
	web.Core
	Node     *Node
	Settings *Settings
	Outbox   *mail.Outbox
	Domains  *domain.Service

	Management
	Providers
	Protection

	api   *api.API
	pages *pages.Pages
}

// New assembles a gateway. It delivers no mail until its outbox runs.
func New(settings *Settings, node *Node, log *slog.Logger) (*Gateway, error) {
	g := &Gateway{Node: node, Settings: settings, Core: web.Core{Origins: settings.origins, Log: log}}
	for _, assemble := range []func() error{g.assembleCore, g.assembleRoutes, g.assembleEdge, g.assembleManagement, g.assembleProviders, g.assembleProtection, g.assembleConsole} {
		if err := assemble(); err != nil {
			return nil, err
		}
	}
	return g, nil
}

func (g *Gateway) assembleCore() (err error) {
	s, n := g.Settings, g.Node
	g.Outbox, err = mail.NewOutbox(mail.OutboxConfig{Store: n.Store, Vault: n.Vault, Sender: s.Sender, Templates: s.Config.Templates, Log: g.Log, Now: n.Now})
	if err != nil {
		return err
	}
	events := audit.NewLog(n.Store, n.Now)
	g.Accounts = &account.Service{
		Settings: s.Accounts, Store: n.Store, Passwords: n.Passwords, Mail: g.Outbox, Audit: events,
		Limits: limit.New(n.Transient, n.Vault, s.limitsOff, n.Now), Now: n.Now,
	}
	g.Directory = &account.Directory{Hosts: &g.Accounts.Hosts, Store: n.Store, Cache: n.Hosts}
	g.Sessions = session.NewService(session.Config{
		Settings: s.sessions, Store: n.Store, Cache: n.Tokens, Keys: n.Keys, Vault: n.Vault, Audit: events, Now: n.Now,
	})
	g.SignIn = &signin.Service{
		Accounts: g.Accounts, Directory: g.Directory, Sessions: g.Sessions, Transient: n.Transient, Vault: n.Vault, CodeTTL: s.codeTTL, Now: n.Now,
	}
	return nil
}

func (g *Gateway) assembleRoutes() error {
	g.api = api.New(&g.Core, g.health)
	kit, err := view.New(view.Config{Templates: g.Settings.Config.Templates, Now: g.Node.Now})
	if err != nil {
		return err
	}
	g.pages, err = pages.New(&g.Core, kit)
	return err
}
