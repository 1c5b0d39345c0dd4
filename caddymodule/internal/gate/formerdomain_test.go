package gate_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
)

// withDomain gives acme its custom domain, and returns what removes it.
func (f signedIn) withDomain() (remove func()) {
	root := f.superadmin()
	root.Post("", acmeDomains, gatewaytest.Body{"name": customDomain, "verified": true}).Want(201)
	return func() { root.Do(http.MethodDelete, "", acmeDomains+"/"+customDomain, nil).Want(200) }
}

func (f signedIn) wantNoTheft() {
	f.T.Helper()
	f.ada.Bearer("").Get("acme", "/").Want(200)
	if events := f.events(); strings.Contains(events, "refresh_token_reused") {
		f.T.Errorf("the audit log has %s", events)
	}
}

func TestARemovedDomainsCookieIsNoSignOfTheft(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	remove, browser := f.withDomain(), f.ada.Bearer("")
	browser.Browser().Get(customDomain, "/").Want(200)
	remove()
	browser.Get(customDomain, "/").Want(403, "account_required")
	f.wantNoTheft()

	f.Advance(time.Minute)
	f.Must(f.Node.Store.Sweep(t.Context()))
	f.Client().Post("acme", "/auth/refresh", gatewaytest.Body{"refresh_token": browser.Cookie(customDomain, "tg_refresh")}).Want(401)
	f.wantNoTheft()
}

func TestAGrantThatWasSweptEarlyIsNoSignOfTheft(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Advance(time.Hour)
	f.ada.Bearer("").With("X-CSRF-Token", f.ada.Cookie("acme", "tg_csrf")).Post("acme", "/auth/refresh", nil).Want(200)

	const ahead = 7*24*time.Hour - time.Hour // the clock of the node that sweeps
	f.Skip(ahead)
	f.Must(f.Node.Store.Sweep(t.Context()))
	f.Advance(-ahead)
	f.Client().Post("acme", "/auth/refresh", gatewaytest.Body{"refresh_token": f.ada.RefreshToken}).Want(401)
	f.wantNoTheft()
}

func TestADomainsCodeIsGoodOnlyWhileItIsServedAsOne(t *testing.T) {
	for name, c := range map[string]struct {
		change func(f signedIn, remove func())
		good   bool
	}{
		"a custom domain":        {func(signedIn, func()) {}, true},
		"a site with an account": {func(f signedIn, _ func()) { f.Site.Account = "acme" }, false},
		"a removed domain":       {func(_ signedIn, remove func()) { remove() }, false},
	} {
		t.Run(name, func(t *testing.T) {
			f := newSignedIn(t, gateway.Config{})
			remove, browser := f.withDomain(), f.ada.Bearer("")
			offer := browser.Get(customDomain, "/auth/handoff/start?from=acme.example.test").Want(302).Header.Get("Location")
			finish, err := url.Parse(browser.Get("", offer).Want(302).Header.Get("Location"))
			if err != nil || !finish.Query().Has("code") {
				t.Fatalf("no code in %v: %v", finish, err)
			}
			c.change(f, remove)
			browser.Get("", finish.String())
			access := browser.Cookie(customDomain, "tg_access")
			if (access != "") != c.good {
				t.Errorf("got a cookie: %t, want %t", access != "", c.good)
			}
			f.Client().Bearer(access).Get("acme", "/").Want(401)
		})
	}
}
