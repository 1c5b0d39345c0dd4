// Package console is the pages on which an account's admins, and superadmins, manage accounts.
// Start with [Mount]. They call the same functions of core as the API, which decide what is allowed.
package console

import (
	"embed"
	"html/template"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/domain"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/signin/device"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
)

//go:embed templates
var files embed.FS

const accountsPath = "/console/accounts"

// Services are what the pages need beyond those of every visit.
type Services struct {
	MFA        *mfa.Service
	Federation *federation.Service
	Domains    *domain.Service
}

// route is a page or an action below /console/accounts.
type route struct {
	methods string // with spaces between them
	path    string
	rule    web.Rule
	serve   func(*visit) error
}

const (
	get  = "GET"
	post = "POST"
	form = "GET POST"
)

var routes = slices.Concat(accountRoutes, userRoutes, invitationRoutes, roleRoutes, organizationRoutes,
	settingsRoutes, policyRoutes, providerRoutes, secretRoutes, domainRoutes, auditRoutes)

// Mount adds the pages.
func Mount(p *pages.Pages, services Services) error {
	area, err := shell.NewArea(p, "Console", files, template.FuncMap{
		"deviceName": device.Name,
		"statusKind": statusKind,
		"list":       func(items ...any) []any { return items },
	}, nil)
	if err != nil {
		return err
	}
	area.Handle("GET /console", func(r *shell.Request) error {
		if r.Principal.Superadmin() {
			return r.Go(r.URL(accountsPath))
		}
		return r.Go(r.URL(accountsPath + "/" + r.Principal.AccountSlug))
	})
	for _, route := range routes {
		for method := range strings.FieldsSeq(route.methods) {
			area.Handle(method+" "+accountsPath+route.path, func(r *shell.Request) error {
				v := &visit{Request: r, Services: services, actor: r.Principal.Actor}
				if err := v.findManaged(); err != nil {
					return err
				}
				if err := route.rule.Check(v.actor, v.managed.ID); err != nil {
					return err
				}
				return route.serve(v)
			})
		}
	}
	return nil
}

// section is an entry of the navigation.
type section struct {
	group, label, icon, path string
	rule                     web.Rule
	forSystem                bool // it also means something in the system account
}

var sections = []section{
	{"People", "Users", "users", "/users", web.ReadsUsers, true},
	{"People", "Invitations", "mail", "/invitations", web.ReadsUsers, true},
	{"People", "Roles", "tag", "/roles", web.ReadsRoles, false},
	{"People", "Organizations", "grid", "/organizations", web.ReadsUsers, false},
	{"Security", "Sessions", "device", "/sessions", web.ReadsUsers, true},
	{"Security", "Sign-in policy", "shield", "/policy", web.ManagesAccount, true},
	{"Security", "Single sign-on", "link", "/sso", web.OwnerOnly, false},
	{"Security", "Audit log", "activity", "/audit", web.ReadsAudit, true},
	{"Account", "Settings", "settings", "/settings", web.ManagesAccount, false},
	{"Account", "Domains", "globe", "/domains", web.ManagesAccount, false},
	{"Account", "Secrets", "key", "/secrets", web.OwnerOnly, false},
	{"Account", "Ownership", "user", "/ownership", web.OwnerOnly, false},
}

// sections returns those that the caller may open in the managed account.
func (v *visit) sections() []section {
	return slices.DeleteFunc(slices.Clone(sections), func(s section) bool { return !v.may(s.rule) || v.managed.IsSystem() && !s.forSystem })
}

func (v *visit) navigation() (nav []view.Link) {
	if v.actor.Superadmin() {
		nav = append(nav, view.Link{Label: "All accounts", Icon: "building", URL: v.URL(accountsPath)})
	}
	group := ""
	for _, s := range v.sections() {
		link := view.Link{Label: s.label, Icon: s.icon, URL: v.at(s.path)}
		if v.managed.IsSystem() {
			s.group = "Superadmins"
		}
		if s.group != group {
			link.Group, group = s.group, s.group
		}
		nav = append(nav, link)
	}
	return nav
}

func openFirstSection(v *visit) error {
	open := v.sections()
	if len(open) == 0 {
		return fault.New(fault.Forbidden, "Your role manages nothing in this account.")
	}
	return v.Go(v.at(open[0].path))
}
