package api_test

import (
	"net/url"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

// logouts are the ways to sign out on the url host.
func (f threeAccounts) logouts() map[string]func(c *gatewaytest.Client) {
	return map[string]func(c *gatewaytest.Client){
		"bearer": func(c *gatewaytest.Client) { c.Post("", "/auth/logout", nil).Want(200) },
		"refresh token": func(c *gatewaytest.Client) {
			f.Client().Post("", "/auth/logout", gatewaytest.Body{"refresh_token": c.RefreshToken}).Want(200)
		},
		"cookies": func(c *gatewaytest.Client) {
			c.Bearer("").Post("", "/auth/logout", nil).Want(403, "csrf_failed")
			c.Bearer("").With("X-CSRF-Token", c.Cookie("", "tg_csrf")).Post("", "/auth/logout", nil).Want(200)
		},
		"page": func(c *gatewaytest.Client) {
			browser := c.Bearer("").Browser()
			browser.Get("", "/auth/logout").Want(200).WantText(adaEmail).WantNoText("You are signed out", `name="all"`)
			browser.Submit("", "/auth/logout", url.Values{"all": {"on"}})
		},
	}
}

func TestALogoutDuringASuspensionLasts(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	for name, logout := range f.logouts() {
		ada, elsewhere := f.Enter("", f.inAcme, f.inGlobex), f.Enter("acme", f.inAcme)
		switched := f.bearerOf(f.Client().Bearer(ada.Token).Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "globex"}))
		f.ChangeAccount(f.acme, func(a *account.Account) { a.Status = account.Suspended })
		ada.Post("", "/auth/logout", gatewaytest.Body{"all": true}).Want(401)
		logout(ada)
		f.ChangeAccount(f.acme, func(a *account.Account) { a.Status = account.Active })

		if own, other := ada.Get("acme", "/").Status, switched.Get("globex", "/").Status; own != 401 || other != 401 {
			t.Errorf("%s: the sign-in's sessions got %d and %d, want 401", name, own, other)
		}
		elsewhere.Get("acme", "/").Want(200)
	}
}

func TestThePrefixMayLieBelowTheAlias(t *testing.T) {
	t.Parallel()
	f := gatewaytest.New(t, gateway.Config{Prefix: "/api/v1/auth"})
	f.Client().Get("", "/api/v1/auth/health").Want(200).WantField("status", "ok")
	f.Client().Get("", "/api/v1/items").Want(401)
}
