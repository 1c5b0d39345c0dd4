package gateway_test

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
)

// withoutCSRFToken gives the reason for each route that takes a form without the token.
var withoutCSRFToken = map[string]string{
	"POST /oauth/{name}/callback": "the provider's page posts it, and its state is bound to the browser",
	"POST /saml/{name}/acs":       "the provider's page posts it, and it answers this browser's request, unless the provider may initiate",
}

func TestEveryFormNeedsItsCSRFToken(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{Signup: "open"})
	owner := e.Enter("acme", e.User(e.Account("acme"), "ada@example.com", "owner")).Bearer("").With("Accept", "text/html")
	bare, stranger := e.Client().With("Accept", "text/html"), e.Client().With("Accept", "text/html")
	stranger.SetCookie("acme", "tg_csrf", "the-strangers-token")
	token := url.Values{"csrf_token": {owner.Cookie("acme", "tg_csrf")}}
	forgeries := []struct {
		name   string
		client *gatewaytest.Client
		form   url.Values
	}{
		{"no token", owner, url.Values{"email": {"ada@example.com"}}},
		{"no token, from a stranger", stranger, url.Values{"email": {"ada@example.com"}}},
		{"an empty token and no cookie", bare.With("Cookie", ""), url.Values{"csrf_token": {""}}},
		{"another browser's token", stranger, token},
		{"the token, from a sibling host", owner.With("Origin", "https://globex.example.test"), token},
	}
	refused := func(r *gatewaytest.Response) bool {
		return r.Status == http.StatusForbidden && strings.Contains(r.Text, "csrf_failed")
	}

	patterns, wildcard := e.PagePatterns(), regexp.MustCompile(`\{.*?\}`)
	for pattern := range withoutCSRFToken {
		if !slices.Contains(patterns, pattern) {
			t.Errorf("%s is listed, but is no route", pattern)
		}
	}
	for _, pattern := range patterns {
		method, path, _ := strings.Cut(pattern, " ")
		if method == http.MethodGet || withoutCSRFToken[pattern] != "" {
			continue
		}
		path = "/auth" + wildcard.ReplaceAllString(path, "acme")
		for _, f := range forgeries {
			if r := f.client.Do(method, "acme", path, f.form); !refused(r) {
				t.Errorf("%s with %s: got %d, want csrf_failed; add it with Handle, or list it with its reason", pattern, f.name, r.Status)
			}
		}
		genuine := e.Client().With("Accept", "text/html").With("Origin", "https://acme.example.test")
		genuine.SetCookie("acme", "tg_csrf", "a-genuine-token")
		if refused(genuine.Do(method, "acme", path, url.Values{"csrf_token": {"a-genuine-token"}})) {
			t.Errorf("%s refuses its token too", pattern)
		}
	}
}
