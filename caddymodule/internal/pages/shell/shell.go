// Package shell is what the pages of someone who is signed in share: finding the caller, the frame
// with its menus, notices and confirmations. Start with [NewArea]. What a caller may do belongs to core.
//
//	area, err := shell.NewArea(p, "Settings", files, nil, nav)
//	area.Handle("GET /settings/keys", showKeys)
//	area.HandleForm("/settings/keys/{id}/delete", func(r *shell.Request) error {
//		return r.Confirm("Delete this key?", view.Confirm{Text: "…", Button: "Delete", Danger: true}, func() error {
//			if err := r.Sessions.DeleteAPIKey(r.Ctx, r.Principal, r.R.PathValue("id")); err != nil {
//				return err
//			}
//			return r.Done(r.URL("/settings/keys"), "The key is deleted.")
//		})
//	})
package shell

import (
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

// Area is a set of pages with one navigation, such as the settings or the console.
type Area struct {
	// SignInTo is the account to which a stranger is asked to sign in; by default, the host's or any.
	SignInTo string

	name  string
	nav   func(*Request) []view.Link
	group *pages.Group
	mux   *web.Mux
}

// NewArea loads a package's templates. Nav, which may be nil, lists the navigation when a page is
// drawn. Unless it marks a link as current, the one nearest to the page's path is.
func NewArea(p *pages.Pages, name string, templates fs.FS, funcs template.FuncMap, nav func(*Request) []view.Link) (*Area, error) {
	group, err := p.Group(templates, funcs)
	return &Area{name: name, nav: nav, group: group, mux: &p.Mux}, err
}

// Request is a visit by someone who is signed in. Its Account, whose brand the page has, starts as the caller's.
type Request struct {
	*pages.Request
	Principal *session.Principal
	Member    account.Member // the caller's user and account, in full
	Nav       []view.Link    // if set, in place of the area's

	area *Area
}

// Handler serves a page. An error that it returns is shown in the frame, with its status.
type Handler func(*Request) error

// Handle adds a route, such as "GET /settings". A write is served only after its CSRF check.
func (a *Area) Handle(pattern string, handle Handler) {
	a.group.Handle(pattern, func(visit *pages.Request) error {
		r := &Request{Request: visit, area: a}
		if r.Host.Kind == account.HostCustom {
			return r.leaveCustomDomain()
		}
		err := r.findCaller()
		if err == nil {
			err = r.explain(handle(r))
		}
		if fault.Is(err, fault.Unauthenticated) && !web.WantsJSON(r.R) {
			return r.Go(r.URL("/login", "account", a.SignInTo, "return_to", r.Here()))
		}
		return err
	})
}

// HandleForm adds a path for both GET and POST; see [Request.Form] and [Request.Confirm].
func (a *Area) HandleForm(path string, handle Handler) {
	a.Handle("GET "+path, handle)
	a.Handle("POST "+path, handle)
}

var errBearer = fault.New(fault.Forbidden, "This page is for a browser that has signed in; a bearer token serves the JSON routes.")

func (r *Request) findCaller() error {
	c, err := r.Caller()
	switch {
	case c.Bearer != "":
		return errBearer
	case err != nil:
		return err
	}
	if err := c.Principal.RequireSession(); err != nil {
		return err
	}
	r.Principal = c.Principal
	if r.Member, err = r.SignIn.Member(r.Ctx, r.Principal); err != nil {
		return err
	}
	r.Account = &r.Member.Account
	return nil
}

// leaveCustomDomain keeps these pages on the operator's hosts, since a custom domain is in the tenant's hands.
func (r *Request) leaveCustomDomain() error {
	if web.IsWrite(r.R) {
		return account.ErrCustomDomain
	}
	hosts := &r.Accounts.Hosts
	return r.Go(hosts.Origin(hosts.Of(r.Host.Account)) + r.R.URL.RequestURI())
}

// Here returns the page to come back to: this one or, for a form that has no page at its own
// path, the nearest above it.
func (r *Request) Here() string {
	route, ours := strings.CutPrefix(r.R.URL.Path, r.Accounts.Hosts.Prefix)
	if !ours {
		return r.URL(settingsPath)
	}
	if !web.IsWrite(r.R) || r.area.mux.Has(http.MethodGet, route) {
		return r.R.URL.RequestURI()
	}
	for route = path.Dir(route); route != "/"; route = path.Dir(route) {
		if r.area.mux.Has(http.MethodGet, route) {
			return r.URL(route)
		}
	}
	return r.URL(settingsPath)
}
