package caddymodule

import (
	"encoding/json"
	"strings"

	"github.com/caddyserver/caddy/v2/caddyconfig/caddyfile"
	"github.com/caddyserver/caddy/v2/caddyconfig/httpcaddyfile"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

func init() {
	httpcaddyfile.RegisterHandlerDirective("tenantgate", parseDirective)
	// Before rewrite and try_files, or a single-page app's fallback would swallow our routes.
	httpcaddyfile.RegisterDirectiveOrder("tenantgate", httpcaddyfile.Before, "method")
}

func parseDirective(helper httpcaddyfile.Helper) (caddyhttp.MiddlewareHandler, error) {
	app, ok := helper.Option("tenantgate").(httpcaddyfile.App)
	if !ok {
		helper.Next()
		return nil, helper.Err("tenantgate: the global option tenantgate is missing; add one with url or domain")
	}
	h := new(Handler)
	if err := h.UnmarshalCaddyfile(helper.Dispenser); err != nil {
		return nil, err
	}
	var config gateway.Config
	if err := json.Unmarshal(app.Value, &config); err != nil {
		return nil, err
	}
	if h.Account == "" && config.Domain == "" {
		helper.Reset()
		helper.Next()
		return nil, helper.Errf("tenantgate: %v", errNoAccount)
	}
	return h, nil
}

// UnmarshalCaddyfile reads the directive:
//
//	tenantgate [<matcher>] {
//		public  <path...>
//		require <path> permission <permission...>
//		require <path> role <role...>
//		account <slug>|any
//		headers remote-user|oauth2-proxy|grafana...
//		header  <name> <field>
//		assertion
//		secret  <name> <header>
//		pass_token
//		accounts_api
//	}
func (h *Handler) UnmarshalCaddyfile(d *caddyfile.Dispenser) error {
	d.Next()
	if d.NextArg() {
		return d.Errf("tenantgate: unexpected argument %q; subdirectives go in a block", d.Val())
	}
	// All the lines so far are checked together, so that a clash is reported at its second line.
	return parseBlock(d, "tenantgate", h, subdirectives, func(*Handler) error {
		sofar := *h
		if strings.Contains(sofar.Account, "{") { // its variable may be set only where Caddy runs
			sofar.Account = ""
		}
		_, err := sofar.compile()
		return err
	})
}

var subdirectives = syntax[Handler]{
	"public":       words(func(h *Handler) *[]string { return &h.Public }),
	"require":      {repeats: true, parse: parseRequire},
	"account":      word(func(h *Handler) *string { return &h.Account }),
	"headers":      words(func(h *Handler) *[]string { return &h.Headers }),
	"header":       {repeats: true, parse: parseHeader},
	"assertion":    flag(func(h *Handler) *bool { return &h.Assertion }),
	"secret":       {repeats: true, parse: parseSecret},
	"pass_token":   flag(func(h *Handler) *bool { return &h.PassToken }),
	"accounts_api": flag(func(h *Handler) *bool { return &h.AccountsAPI }),
}

func parseRequire(h *Handler, args []string, _ *caddyfile.Dispenser) error {
	switch {
	case len(args) >= 3 && strings.EqualFold(args[1], "permission"):
		h.Require = append(h.Require, Requirement{Path: args[0], Permissions: args[2:]})
	case len(args) >= 3 && strings.EqualFold(args[1], "role"):
		h.Require = append(h.Require, Requirement{Path: args[0], Roles: args[2:]})
	default:
		return usage("PATH permission P…, or PATH role R…")
	}
	return nil
}

func parseHeader(h *Handler, args []string, _ *caddyfile.Dispenser) error {
	if len(args) != 2 {
		return usage("NAME FIELD, such as X-User user.email")
	}
	h.Header = append(h.Header, FieldHeader{Name: args[0], Field: args[1]})
	return nil
}

func parseSecret(h *Handler, args []string, _ *caddyfile.Dispenser) error {
	if len(args) != 2 {
		return usage("NAME HEADER, such as billing X-Api-Key")
	}
	h.Secret = append(h.Secret, SecretHeader{Name: args[0], Header: args[1]})
	return nil
}

var _ caddyfile.Unmarshaler = (*Handler)(nil)
