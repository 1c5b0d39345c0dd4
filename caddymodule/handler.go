package caddymodule

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/tenantgate/tenantgate/caddymodule/internal/caddyenv"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

func init() {
	caddy.RegisterModule(Handler{})
}

// Handler serves tenantgate's routes, checks every other request, and tells the handlers after it
// who is calling, in headers and placeholders.
type Handler struct {
	// Path patterns that need no sign-in. A valid credential still yields the headers.
	Public []string `json:"public,omitempty"`
	// What some paths require. Every rule that matches must hold, even on a public path.
	Require []Requirement `json:"require,omitempty"`
	// The slug of the account that this site belongs to, or "any" to admit users of all accounts
	// on hosts that have none. Required if the app has no domain.
	Account string `json:"account,omitempty"`
	// Conventions whose headers are also sent, for apps that read them already: remote-user,
	// oauth2-proxy or grafana.
	Headers []string `json:"headers,omitempty"`
	// Further headers, each with one field of the caller.
	Header []FieldHeader `json:"header,omitempty"`
	// Also sends X-Auth-Assertion, a short-lived JWT for this host that the upstream can check
	// against /auth/jwks.json.
	Assertion bool `json:"assertion,omitempty"`
	// Headers that carry the credentials which the caller's account has stored for this upstream.
	Secret []SecretHeader `json:"secret,omitempty"`
	// Leaves tenantgate's bearer token on the request.
	PassToken bool `json:"pass_token,omitempty"`
	// Also serves /auth/admin/accounts at /api/v1/accounts.
	AccountsAPI bool `json:"accounts_api,omitempty"`

	app    *App
	logged bool // the server has an access log
	site   gateway.Site
}

// Requirement is what the paths of a pattern require.
type Requirement struct {
	// A pattern such as /admin/*.
	Path string `json:"path"`
	// The user needs all of these.
	Permissions []string `json:"permissions,omitempty"`
	// The user needs one of these.
	Roles []string `json:"roles,omitempty"`
}

// FieldHeader sends a field of the caller in a header.
type FieldHeader struct {
	// The header's name.
	Name string `json:"name"`
	// A placeholder's tail, such as user.email.
	Field string `json:"field"`
}

// SecretHeader sends one of an account's secrets in a header.
type SecretHeader struct {
	// The name under which accounts store the secret.
	Name string `json:"name"`
	// The header's name.
	Header string `json:"header"`
}

// CaddyModule returns the Caddy module information.
func (Handler) CaddyModule() caddy.ModuleInfo {
	return caddy.ModuleInfo{
		ID:  "http.handlers.tenantgate",
		New: func() caddy.Module { return new(Handler) },
	}
}

var errNoAccount = errors.New("without the global option domain, a site needs `account SLUG` or `account any`")

// Provision checks the rules and finds the app.
func (h *Handler) Provision(ctx caddy.Context) (err error) {
	if h.app, err = configuredApp(ctx); err != nil {
		return err
	}
	if h.site, err = h.compile(); err != nil {
		return err
	}
	h.logged = hasAccessLog(ctx)
	accounts := &h.app.settings.Accounts
	switch {
	case h.site.AnyAccount:
		h.app.anyAccount = true
	case h.site.Account != "":
		accounts.NamedSlugs = append(accounts.NamedSlugs, h.site.Account)
		h.app.sites.add(ctx)
	case accounts.Hosts.Domain == "":
		return errNoAccount
	}
	return nil
}

func (h *Handler) compile() (site gateway.Site, err error) {
	site.PassToken, site.Assertion, site.AccountsAPI = h.PassToken, h.Assertion, h.AccountsAPI
	slug, err := caddyenv.Expand(h.Account)
	if site.AnyAccount = strings.EqualFold(slug, "any"); err == nil && slug != "" && !site.AnyAccount {
		site.Account, err = account.ParseSlug("account", slug)
	}
	if err != nil {
		return site, fmt.Errorf("account: %w", err)
	}
	for _, path := range h.Public {
		pattern, err := gate.ParsePattern(path)
		if err != nil {
			return site, fmt.Errorf("public: %w", err)
		}
		site.Public = append(site.Public, pattern)
	}
	for _, r := range h.Require {
		rule, err := gate.NewRule(r.Path, r.Permissions, r.Roles)
		if err != nil {
			return site, fmt.Errorf("require: %w", err)
		}
		site.Require = append(site.Require, rule)
	}
	err = h.compileHeaders(&site.Gate)
	return site, err
}

func (h *Handler) compileHeaders(g *gate.Gate) error {
	for _, preset := range h.Headers {
		if err := g.SendPreset(preset); err != nil {
			return fmt.Errorf("headers: %w", err)
		}
	}
	for _, f := range h.Header {
		if err := g.SendField(f.Name, f.Field); err != nil {
			return fmt.Errorf("header: %w", err)
		}
	}
	for _, s := range h.Secret {
		if err := g.SendSecret(s.Name, s.Header); err != nil {
			return fmt.Errorf("secret: %w", err)
		}
	}
	return nil
}

// exchangeVar holds the exchange that admitted a request, for a second directive on its way.
const exchangeVar = "tenantgate.exchange"

// ServeHTTP implements [caddyhttp.MiddlewareHandler].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request, next caddyhttp.Handler) error {
	ctx := r.Context()
	x := &gateway.Exchange{Visit: web.Visit{W: w, R: r}, Original: r.URL}
	g := h.app.started(ctx)
	if g == nil {
		x.JSON(http.StatusServiceUnavailable, web.Problem{
			Status: http.StatusServiceUnavailable, Title: "Service Unavailable", Code: fault.StoreUnavailable, Detail: "The sign-in service has not started.",
		})
		return nil
	}
	vars := ctx.Value(caddyhttp.VarsCtxKey).(map[string]any)
	x.Address, _ = vars[caddyhttp.ClientIPVarKey].(string)
	x.TrustedPeer, _ = vars[caddyhttp.TrustedProxyVarKey].(bool)
	x.Earlier, _ = vars[exchangeVar].(*gateway.Exchange)
	if original, ok := ctx.Value(caddyhttp.OriginalRequestCtxKey).(http.Request); ok {
		x.Original = original.URL
	}

	span := startSpan(ctx)
	w, r = g.Serve(&h.site, x)
	if span != nil {
		endSpan(span, x)
	}
	if h.logged {
		annotateLog(ctx, x, r != nil)
	}
	h.app.node.metrics.decided(x.Outcome)
	if x.Private {
		caddyhttp.SetVar(ctx, caddyhttp.LogSkipVar, true)
	}
	if r == nil {
		return nil
	}
	defer x.Close()
	vars[exchangeVar] = x
	if x.Earlier == nil {
		ctx.Value(caddy.ReplacerCtxKey).(*caddy.Replacer).Map(func(key string) (any, bool) { return placeholder(vars, key) })
	}
	return next.ServeHTTP(w, r)
}

// placeholder works a value out only when something asks for it.
func placeholder(vars map[string]any, key string) (any, bool) {
	name, ok := strings.CutPrefix(key, "tenantgate.")
	if !ok {
		name, ok = strings.CutPrefix(key, "http.auth.")
	}
	if x, admitted := vars[exchangeVar].(*gateway.Exchange); ok && admitted {
		return x.Field(name)
	}
	return nil, false
}

var (
	_ caddy.Provisioner           = (*Handler)(nil)
	_ caddyhttp.MiddlewareHandler = (*Handler)(nil)
)
