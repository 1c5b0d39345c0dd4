package gateway

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
)

const apiAlias = "/api/v1"

// route returns a request's path below the prefix, if the request is ours. It goes by the original
// address, so that handle_path neither hides our routes nor turns the app's into ours.
func (g *Gateway) route(site *Site, x *Exchange) (string, bool) {
	path := x.Original.Path
	if rest, ok := below(path, apiAlias); ok {
		if rest, ok := below(rest, "/accounts"); ok && site.AccountsAPI {
			return "/admin/accounts" + rest, true
		}
		if _, aliased := below(rest, g.Accounts.Hosts.Prefix); aliased { // the prefix itself may lie below the alias
			path = rest
		}
	} else if g.isProviderRoute(x) {
		return path, true
	}
	rest, ok := below(path, g.Accounts.Hosts.Prefix)
	return cmp.Or(rest, "/"), ok
}

func below(path, prefix string) (string, bool) {
	rest, ok := strings.CutPrefix(path, prefix)
	return rest, ok && (rest == "" || rest[0] == '/')
}

func (g *Gateway) serveRoute(site *Site, x *Exchange, route string) {
	v := &x.Visit
	v.R = v.R.WithContext(v.R.Context())
	v.R.URL = x.Original
	if route != "/" {
		route = strings.TrimSuffix(route, "/")
	}
	g.Origins.Share(v.W.Header(), v.R)
	web.ForbidCaching(v.W.Header(), "no-store") // assets and logos then say otherwise

	page, call := g.pages.Mux.Has(v.R.Method, route), g.api.Mux.Has(v.R.Method, route)
	switch {
	case route == checkRoute && v.R.Method == http.MethodGet:
		g.check(site, x)
	case page && (!call || meansPage(v)):
		g.pages.Mux.Serve(v, route)
	case call:
		g.api.Mux.Serve(v, route)
	default:
		g.refuse(x, g.noRoute(v, route))
	}
	x.Private = showsSecret(v)
}

// meansPage tells, where a page and a JSON route share a path, which one a request is for. A form
// that no page of ours sent is the API's, which names the wrong content type.
func meansPage(v *web.Visit) bool {
	if !web.IsWrite(v.R) {
		return !web.WantsJSON(v.R)
	}
	return pages.IsForm(v.R) && (web.IsNavigation(v.R) || pages.ParseForm(v.W, v.R) == nil && v.R.PostForm.Has(view.CSRFField))
}

func (g *Gateway) noRoute(v *web.Visit, route string) error {
	methods := []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
	methods = slices.DeleteFunc(methods, func(method string) bool { return !g.api.Mux.Has(method, route) && !g.pages.Mux.Has(method, route) })
	if route == checkRoute {
		methods = []string{http.MethodGet}
	}
	if len(methods) == 0 {
		return fault.New(fault.NotFound, "There is nothing at this address.")
	}
	v.W.Header().Set("Allow", strings.Join(methods, ", "))
	return fault.New(fault.MethodNotAllowed, "This route takes %s.", strings.Join(methods, " or "))
}

// showsSecret reports whether an access log would get a token or a code from this request. Caddy
// logs the query, and every header but cookies and Authorization, as they came.
func showsSecret(v *web.Visit) bool {
	_, redirectQuery, _ := strings.Cut(v.W.Header().Get("Location"), "?")
	shown := strings.ToLower(v.R.URL.RawQuery + redirectQuery)
	return v.R.Header.Get(web.CSRFHeader) != "" ||
		slices.ContainsFunc([]string{"token", "code", "password", "otp", "state", "samlre"}, func(word string) bool { return strings.Contains(shown, word) })
}
