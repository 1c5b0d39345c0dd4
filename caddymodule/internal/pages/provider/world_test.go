package provider_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

type (
	client   = gatewaytest.Client
	response = gatewaytest.Response
	body     = gatewaytest.Body
)

const (
	ada       = "ada@example.com"
	authorize = "/oauth/corp/authorize?return_to=/home"
	providers = "/auth/admin/accounts/acme/providers/"
)

// world is a gateway with the accounts acme (AA0001) and globex (AA0002), and the provider corp.
type world struct {
	*gatewaytest.Env
	corp         *ssotest.OAuth
	acme, globex account.Account
	owner        *client // of acme
}

func newWorld(t *testing.T, changes ...func(*gateway.Config)) *world {
	t.Parallel()
	w := &world{Env: gatewaytest.New(t, gateway.Config{AllowPrivateProviders: true})}
	w.corp = ssotest.NewOAuth(t, sso.OIDC, w.Now)
	w.Env = w.Reload(func(c *gateway.Config) {
		c.OAuth = map[string]sso.Config{"corp": w.corp.Config()}
		for _, change := range changes {
			change(c)
		}
	})
	w.acme, w.globex = w.Account("acme"), w.Account("globex")
	w.owner = w.Enter("acme", w.User(w.acme, "owner@example.com", "owner"))
	return w
}

// ownIDP gives acme a SAML provider named idp.
func (w *world) ownIDP(changes ...func(*sso.Config)) *ssotest.IDP {
	idp := ssotest.NewIDP(w.T, w.Now)
	config := idp.Config()
	for _, change := range changes {
		change(&config)
	}
	w.owner.Do(http.MethodPut, "acme", providers+"idp", config).Want(200)
	return idp
}

// follow follows redirects for as long as they stay on the gateway.
func (w *world) follow(c *client, r *response) *response {
	for range 20 {
		next, err := r.URL.Parse(r.Header.Get("Location"))
		w.Must(err)
		if r.Header.Get("Location") == "" || !strings.HasSuffix(next.Hostname(), "example.test") {
			return r
		}
		r = navigating(c).Get("", next.String())
	}
	w.T.Fatal("endless redirects")
	return nil
}

func navigating(c *client) *client { return c.Bearer("").With("Accept", "text/html") }

func (w *world) open(c *client, host, path string) *response {
	return w.follow(c, navigating(c).Get(host, path))
}

// depart goes to the provider, and returns its answer without delivering it.
func (w *world) depart(c *client, host, path string) ssotest.Callback {
	w.T.Helper()
	return ssotest.Visit(w.T, w.open(c, host, path).Want(302).Header.Get("Location"))
}

// deliver brings an answer back. A POST comes from another site, and so without cookies.
func (w *world) deliver(c *client, answer ssotest.Callback) *response {
	if answer.Method == http.MethodPost {
		return w.follow(c, navigating(w.Client()).With("Sec-Fetch-Site", "cross-site").Post("", answer.URL, answer.Form))
	}
	return w.open(c, "", answer.URL+"?"+answer.Form.Encode())
}

func (w *world) signIn(c *client, host, path string) *response {
	w.T.Helper()
	return w.deliver(c, w.depart(c, host, path))
}

var leaveLink = regexp.MustCompile(`<a href="(http://127[^"]*)"`)

// errand posts a form of someone who is signed in, and goes to the provider and back.
func (w *world) errand(c *client, path, provider string) *response {
	w.T.Helper()
	page := navigating(c).Submit("acme", path, url.Values{"provider": {provider}, "return_to": {"/back"}}).Want(200)
	return w.deliver(c, ssotest.Visit(w.T, html.UnescapeString(leaveLink.FindStringSubmatch(page.Text)[1])))
}

// wantIn wants a request to have reached the app, with X-Auth headers given as name and value in turn.
func (w *world) wantIn(r *response, headers ...string) *response {
	w.T.Helper()
	if r.Upstream == nil {
		w.T.Fatalf("%s did not reach the app: %d %s", r.URL, r.Status, r.Text)
	}
	for i := 0; i < len(headers); i += 2 {
		if got := r.Upstream.Get("X-Auth-" + headers[i]); got != headers[i+1] {
			w.T.Fatalf("X-Auth-%s is %q, want %q", headers[i], got, headers[i+1])
		}
	}
	return r
}

func (w *world) wantPage(r *response, status int, texts ...string) {
	w.T.Helper()
	for _, text := range texts {
		if !strings.Contains(r.Want(status).Text, text) {
			w.T.Fatalf("%s lacks %q: %s", r.URL.Path, text, r.Text)
		}
	}
}

func (w *world) wantSignedOut(c *client) {
	w.T.Helper()
	c.Get("", "/auth/me").Want(401)
	c.Get("acme", "/auth/me").Want(401)
}

func someone(subject, email string, groups ...string) ssotest.User {
	return ssotest.User{Subject: subject, Email: email, EmailVerified: true, Groups: groups}
}

func (w *world) token(u ssotest.User) body {
	return body{"provider": "corp", "token": w.corp.IDToken(ssotest.ClientID, u)}
}
