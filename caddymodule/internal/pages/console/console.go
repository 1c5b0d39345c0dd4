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
	"github.com/tenantgate/tenantgate/core/account"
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

// rule says who may open a page, so that nobody is shown a form that core would refuse.
type rule func(actor account.Actor, accountID string) error

func needs(oneOf ...string) rule {
	return func(actor account.Actor, accountID string) error { return actor.Require(accountID, oneOf...) }
}

var (
	readsUsers          = needs(account.UserRead)
	managesUsers        = needs(account.UserManage)
	readsRoles          = needs(account.RoleManage, account.UserRead, account.UserManage)
	managesRoles        = needs(account.RoleManage)
	managesAccount      = needs(account.AccountManage)
	readsAudit          = needs(account.AuditRead)
	owns           rule = account.Actor.RequireOwner
	belongs        rule = account.Actor.RequireMember
	oversees       rule = func(actor account.Actor, _ string) error { return actor.RequireSuperadmin() }
)

// route is a page or an action below /console/accounts.
type route struct {
	methods string // with spaces between them
	path    string
	rule    rule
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
				if err := route.rule(v.actor, v.managed.ID); err != nil {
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
	rule                     rule
	forSystem                bool // it also means something in the system account
}

var sections = []section{
	{"People", "Users", "users", "/users", readsUsers, true},
	{"People", "Invitations", "mail", "/invitations", readsUsers, true},
	{"People", "Roles", "tag", "/roles", readsRoles, false},
	{"People", "Organizations", "grid", "/organizations", readsUsers, false},
	{"Security", "Sessions", "device", "/sessions", readsUsers, true},
	{"Security", "Sign-in policy", "shield", "/policy", managesAccount, true},
	{"Security", "Single sign-on", "link", "/sso", owns, false},
	{"Security", "Audit log", "activity", "/audit", readsAudit, true},
	{"Account", "Settings", "settings", "/settings", managesAccount, false},
	{"Account", "Domains", "globe", "/domains", managesAccount, false},
	{"Account", "Secrets", "key", "/secrets", owns, false},
	{"Account", "Ownership", "user", "/ownership", owns, false},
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
