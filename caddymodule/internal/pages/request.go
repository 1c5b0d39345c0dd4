package pages

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin"
)

// Request is a visit to a page.
type Request struct {
	*web.Visit
	Ctx context.Context
	// Account is whose brand the page has: the host's, unless the handler knows better.
	Account *account.Account

	group *Group
}

func (g *Group) request(v *web.Visit) *Request {
	return &Request{Visit: v, Ctx: v.Context(), Account: v.Host.Account, group: g}
}

// Value returns a field of the form, or else a parameter of the query.
func (r *Request) Value(name string) string {
	if values := r.R.PostForm[name]; len(values) > 0 {
		return values[0]
	}
	return r.R.URL.Query().Get(name)
}

// Client describes the browser to the sign-in pipeline.
func (r *Request) Client() signin.Client { return r.SignInClient("") }

// URL returns the path of one of our routes. Pairs of name and value make its query, without the empty ones.
func (r *Request) URL(path string, pairs ...string) string {
	query := url.Values{}
	setPairs(query, pairs)
	if len(query) > 0 {
		path += "?" + query.Encode()
	}
	return r.Accounts.Hosts.Prefix + path
}

func setPairs(query url.Values, pairs []string) {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			query.Set(pair[0], pair[1])
		}
	}
}

// ReturnTo returns where the request asks to end up, if that is on one of our hosts, and "/" otherwise.
func (r *Request) ReturnTo() string { return r.Directory.ReturnTo(r.Ctx, r.Value("return_to")) }

// Go sends the browser to an address.
func (r *Request) Go(address string) error {
	r.Redirect(address)
	return nil
}

// Show answers with a page.
func (r *Request) Show(name string, page view.Page) error { return r.ShowRefusal(name, page, nil) }

// ShowRefusal answers with a page and, unless it is nil, with the error of the form that was
// sent, whose input is kept.
func (r *Request) ShowRefusal(name string, page view.Page, err error) error {
	status := http.StatusOK
	if err != nil {
		status, page.Error, page.Form = r.Problem(err).Status, fault.From(err), r.R.PostForm
	}
	page.CSRF = r.CSRFToken()
	r.render(status, name, page)
	return nil
}

// ShowMessage answers with a card that tells an outcome.
func (r *Request) ShowMessage(title string, message view.Message) error {
	r.render(http.StatusOK, "message.html", view.Page{Title: title, Data: message})
	return nil
}

func (r *Request) render(status int, name string, page view.Page) {
	page.Prefix, page.Brand = r.Accounts.Hosts.Prefix, r.Accounts.Brand(r.Account)
	page.FormOrigins = slices.Concat(page.FormOrigins, r.group.pages.FormOrigins, r.customOrigin(r.ReturnTo()))
	if err := r.group.renderer.Render(r.W, status, name, page); err != nil {
		r.Log.Error("cannot draw a page", "page", name, "request_id", r.RequestID, "error", err)
	}
}

// customOrigin returns the custom domain, if any, at which the redirects to returnTo will end.
func (r *Request) customOrigin(returnTo string) []string {
	u, err := url.Parse(returnTo)
	if err != nil {
		return nil
	}
	name := u.Hostname()
	if strings.HasSuffix(u.Path, "/handoff") {
		name = u.Query().Get("to")
	}
	if name == "" {
		return nil
	}
	if host, err := r.Directory.Find(r.Ctx, name, ""); err != nil || host.Kind != account.HostCustom {
		return nil
	}
	return []string{r.Accounts.Hosts.Origin(name)}
}
