package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func (f threeAccounts) refresh(token string) *gatewaytest.Response {
	return f.Client().Post("acme", "/auth/refresh", gatewaytest.Body{"refresh_token": token})
}

func TestASpentRefreshTokenEndsTheSessionAfterTenSeconds(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("acme", f.inAcme)
	second := f.refresh(ada.RefreshToken).Want(200)
	third := f.refresh(second.Field("refresh_token")).Want(200)
	f.Advance(10 * time.Second)
	f.refresh(ada.RefreshToken).Want(401, "unauthenticated")
	f.bearerOf(third).Get("acme", "/").Want(200)

	f.Advance(time.Second)
	f.refresh(ada.RefreshToken).Want(401, "unauthenticated")
	f.bearerOf(third).Get("acme", "/").Want(401)
	f.refresh(third.Field("refresh_token")).Want(401)
	ada.Bearer("").Get("acme", "/").Want(401)
}

func TestRefreshByCookie(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("acme", f.inAcme)
	browser, old := ada.Bearer(""), ada.Cookie("acme", "tg_refresh")
	browser.Post("acme", "/auth/refresh", nil).Want(403, "csrf_failed")
	browser = browser.With("X-CSRF-Token", browser.Cookie("acme", "tg_csrf"))
	browser.With("Origin", "https://globex.example.test").Post("acme", "/auth/refresh", nil).Want(403, "csrf_failed")
	browser.Post("acme", "/auth/refresh", nil).Want(200).WantField("refresh_token", "")

	loser := browser.With("Cookie", "__Host-tg_refresh="+old+"; __Host-tg_csrf="+browser.Cookie("acme", "tg_csrf"))
	if got := loser.Post("acme", "/auth/refresh", nil).Want(401).Header.Get("Set-Cookie"); got != "" {
		t.Errorf("losing the race set %s", got)
	}
	f.Advance(time.Minute) // the body's chain is its own
	f.refresh(ada.RefreshToken).Want(200)
	browser.Post("acme", "/auth/refresh", nil).Want(200)
}

func TestRefreshRechecksEverything(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	f.refresh(f.Enter("globex", f.inGlobex).RefreshToken).Want(403, "wrong_account")

	forgetful := f.Client().Post("acme", "/auth/login", gatewaytest.Body{"email": adaEmail, "password": gatewaytest.Password, "remember_me": false}).Want(200)
	for _, cookie := range forgetful.Header.Values("Set-Cookie") {
		if strings.Contains(cookie, "Max-Age") && !strings.Contains(cookie, "tg_device") {
			t.Errorf("without remember_me, got %s", cookie)
		}
	}
	token := f.Enter("acme", f.inAcme).RefreshToken
	f.Advance(24 * time.Hour)
	f.refresh(forgetful.Field("refresh_token")).Want(401)
	for range 4 {
		token = f.refresh(token).Want(200).Field("refresh_token")
		f.Advance(6 * 24 * time.Hour)
	}
	token = f.refresh(token).Want(200).Field("refresh_token")
	f.Advance(5 * 24 * time.Hour) // day 30
	f.refresh(token).Want(401)

	token = f.Enter("acme", f.inAcme).RefreshToken
	f.ChangeUser(f.inAcme, func(u *account.User) { u.Status = account.UserDisabled })
	f.refresh(token).Want(401)
}

func TestLogoutEndsItsWholeSignIn(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	for name, logout := range map[string]func(c *gatewaytest.Client) *gatewaytest.Response{
		"bearer": func(c *gatewaytest.Client) *gatewaytest.Response { return c.Post("", "/auth/logout", nil) },
		"refresh token": func(c *gatewaytest.Client) *gatewaytest.Response {
			return c.Bearer("stale").Post("", "/auth/logout", gatewaytest.Body{"refresh_token": c.RefreshToken})
		},
		"cookies": func(c *gatewaytest.Client) *gatewaytest.Response {
			c.Bearer("").Post("", "/auth/logout", nil).Want(403, "csrf_failed")
			return c.Bearer("").With("X-CSRF-Token", c.Cookie("", "tg_csrf")).Post("", "/auth/logout", nil)
		},
	} {
		ada, elsewhere := f.Enter("", f.inAcme, f.inGlobex), f.Enter("acme", f.inAcme)
		switched := f.bearerOf(f.Client().Bearer(ada.Token).Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "globex"}))
		ada.Get("acme", "/").Want(200)
		switched.Get("globex", "/").Want(200)

		if logout(ada).Want(200); ada.Cookie("", "tg_access")+ada.Cookie("", "tg_refresh") != "" {
			t.Errorf("%s: the cookies stayed", name)
		}
		ada.Get("acme", "/").Want(401)
		switched.Get("globex", "/").Want(401)
		f.refresh(ada.RefreshToken).Want(401)
		ada.Post("", "/auth/logout", nil).Want(200)
		ada.Post("", "/auth/logout", gatewaytest.Body{"all": true}).Want(401)
		elsewhere.Get("acme", "/").Want(200)
	}
	f.Client().Post("", "/auth/logout", nil).Want(401)
}

func TestLogoutAllTakesTheUserOutOfEverySignIn(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	laptop, phone := f.Enter("acme", f.inAcme), f.Enter("", f.inGlobex, f.inAcme)
	laptop.Get("acme", "/").Want(200)
	f.Enter("acme", f.inAcme).Post("acme", "/auth/logout", gatewaytest.Body{"all": true}).Want(200)
	laptop.Get("acme", "/").Want(401)
	phone.Get("globex", "/").Want(200)
	phone.Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "acme"}).Want(403, "sign_in_required")
}

func TestATokenFitsACookieWhateverTheRole(t *testing.T) {
	var permissions []string
	for i := range 150 {
		permissions = append(permissions, fmt.Sprintf("a-long-category-%03d.read", i))
	}
	f := newThreeAccounts(t, gateway.Config{Roles: map[string][]string{"member": permissions}})
	ada := f.Enter("globex", f.inGlobex)
	if got := ada.Get("globex", "/").Want(200).Upstream.Get("X-Auth-User-Permissions"); got != strings.Join(permissions, ",") || len(ada.Token) > 1000 {
		t.Errorf("a token of %d bytes gave %d bytes of permissions", len(ada.Token), len(got))
	}
}

func TestAPIKeys(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	bob := f.User(f.acme, "bob@example.com", "manager")
	session := f.Enter("acme", bob)
	create := func(body gatewaytest.Body) *gatewaytest.Response { return session.Post("acme", "/auth/api-keys", body) }
	permissionsOf := func(key *gatewaytest.Client) string {
		return key.Get("acme", "/").Want(200).Upstream.Get("X-Auth-User-Permissions")
	}
	create(gatewaytest.Body{"permissions": []string{"role.manage"}}).Want(403, "forbidden")
	create(gatewaytest.Body{"permissions": []string{"*"}}).Want(422).WantField("errors.0.field", "permissions")
	create(gatewaytest.Body{"expires_at": f.Now()}).Want(422).WantField("errors.0.field", "expires_at")

	made := create(gatewaytest.Body{"name": "reports", "permissions": []string{"user.read"}, "expires_at": f.Now().Add(time.Minute)}).Want(201)
	narrow, whole := f.Client().Bearer(made.Field("key")), create(nil).Want(201)
	key := f.Client().Bearer(whole.Field("key"))
	if !strings.HasPrefix(narrow.Token, "tgk_") || permissionsOf(narrow) != "user.read" || permissionsOf(key) != "user.*,audit.read" {
		t.Errorf("the keys allow %q and %q", permissionsOf(narrow), permissionsOf(key))
	}
	if list := session.Get("acme", "/auth/api-keys").WantField("items.#", 2); strings.Contains(list.Text, "tgk_") {
		t.Errorf("the list shows a key: %s", list.Text)
	}
	key.Get("globex", "/").Want(403, "wrong_account")
	for _, path := range []string{"/auth/api-keys", "/auth/switch-workspace", "/auth/password/change", "/auth/logout"} {
		key.Post("acme", path, gatewaytest.Body{"account": "acme"}).Want(403, "forbidden")
	}

	f.ChangeUser(bob, func(u *account.User) { u.Role = "member" })
	if got := permissionsOf(narrow) + permissionsOf(key); got != "" {
		t.Errorf("the keys of a member allow %q", got)
	}
	f.Advance(time.Minute)
	narrow.Get("acme", "/").Want(401)

	f.ChangeAccount(f.acme, func(a *account.Account) { a.Status = account.Suspended })
	key.Get("acme", "/").Want(401)
	f.ChangeAccount(f.acme, func(a *account.Account) { a.Status = account.Active })
	f.Enter("acme", f.inAcme).Do("DELETE", "acme", "/auth/api-keys/"+whole.Field("id"), nil).Want(404)
	key.Get("acme", "/").Want(200)
	session.Do("DELETE", "acme", "/auth/api-keys/"+whole.Field("id"), nil).Want(200)
	key.Get("acme", "/").Want(401)
}
