// Package pages serves the HTML pages of signing in, and is the base on which other packages of
// pages stand. Start with [New] and [Pages.Group]. A page calls the same functions of core as the
// API; how it looks belongs to view.
package pages

import (
	"embed"
	"errors"
	"html/template"
	"io/fs"
	"mime"
	"net/http"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

//go:embed templates
var files embed.FS

// Pages is all of a gateway's pages. Features add to its exported fields before it serves.
type Pages struct {
	Mux web.Mux

	// StepPages gives, for the code with which a step falls due, the path of its page.
	StepPages map[fault.Code]string
	// Alternatives each list further ways to sign in to an account, which may be nil.
	Alternatives []func(r *Request, target *account.Account) ([]Alternative, error)
	// FormOrigins are where, beyond our own hosts, a form's answer may send the browser.
	FormOrigins []string

	kit  *view.Kit
	base *Group
}

// New returns the pages of signing in and out, of registering and of resetting a password.
func New(core *web.Core, kit *view.Kit) (*Pages, error) {
	hosts := &core.Accounts.Hosts
	p := &Pages{kit: kit, StepPages: map[fault.Code]string{}, FormOrigins: []string{hosts.Origin(hosts.Main())}}
	if hosts.Domain != "" {
		p.FormOrigins = append(p.FormOrigins, hosts.Origin(hosts.Domain), hosts.Origin("*."+hosts.Domain))
	}
	for _, name := range hosts.Others {
		p.FormOrigins = append(p.FormOrigins, hosts.Origin(name))
	}
	var err error
	if p.base, err = p.Group(files, nil); err != nil {
		return nil, err
	}
	p.Mux.Handle("GET /assets/{name}", func(v *web.Visit) { kit.ServeHTTP(v.W, v.R) })
	p.mountLogin(p.base)
	p.mountHandOff(p.base)
	p.mountLogout(*p.base)
	mountRegistration(p.base)
	mountReset(p.base)
	mountCode(p.base)
	return p, nil
}

// Group is the pages that share a set of templates.
type Group struct {
	pages    *Pages
	renderer *view.Renderer

	outlivesAccount bool // its pages are served on a host whose account is gone
}

// Group loads a package's templates.
func (p *Pages) Group(templates fs.FS, funcs template.FuncMap) (*Group, error) {
	renderer, err := p.kit.Load(templates, funcs)
	return &Group{pages: p, renderer: renderer}, err
}

// Handler serves a page. An error that it returns is shown on the error page.
type Handler func(*Request) error

// maxForm leaves room for a logo, or for an identity provider's metadata.
const maxForm = 1 << 20

// Handle adds a route, such as "POST /login". A write is served only after its CSRF check.
func (g *Group) Handle(pattern string, handle Handler) {
	g.HandleForeign(pattern, func(r *Request) error {
		if web.IsWrite(r.R) {
			if err := ParseForm(r.W, r.R); err != nil {
				return err
			}
			if err := r.CheckCSRF(r.R.PostForm.Get(view.CSRFField)); err != nil {
				return err
			}
		}
		return handle(r)
	})
}

// HandleForeign adds a route that other sites post to, and which must bind the request to the browser itself.
func (g *Group) HandleForeign(pattern string, handle Handler) {
	g.pages.Mux.Handle(pattern, func(v *web.Visit) {
		r := g.request(v)
		view.SetHeaders(v.W.Header())
		err := v.HostError()
		// The url host's own account may be yet to be created, by a superadmin who signs in here.
		if fault.Is(err, fault.AccountNotFound) && (g.outlivesAccount || v.Host.Name == v.Accounts.Hosts.Main()) {
			err = nil
		}
		if err == nil {
			err = handle(r)
		}
		if err != nil {
			r.ShowError(err)
		}
	})
}

// IsForm reports whether a request's body is an HTML form.
func IsForm(r *http.Request) bool {
	kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return kind == "application/x-www-form-urlencoded" || kind == "multipart/form-data"
}

// ParseForm reads a bounded form, once.
func ParseForm(w http.ResponseWriter, r *http.Request) error {
	if r.PostForm != nil {
		return nil
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxForm)
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(maxForm) //nolint:gosec // the body is bounded above
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return fault.New(fault.BodyTooLarge, "The form is larger than 1 MiB.")
	} else if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return fault.New(fault.BadRequest, "The form cannot be read.")
	}
	return nil
}
