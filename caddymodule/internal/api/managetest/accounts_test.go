package managetest

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func TestSuspensionStopsEverythingAtOnce(t *testing.T) {
	onEachDatabase(t, func(_ *testing.T, e *gatewaytest.Env, acme tenant) {
		root, key, refresh := newSuperadmin(e, "root"), acme.member.key(), body{"refresh_token": acme.member.RefreshToken}
		acme.member.Get("acme", "/").Want(200)
		key.Get("acme", "/").Want(200)

		root.in("acme").patch("", body{"status": "suspended"}).Want(200)
		acme.member.Get("acme", "/").Want(401)
		key.Get("acme", "/").Want(401)
		e.Client().Post("", "/auth/refresh", refresh).Want(401)

		root.in("acme").patch("", body{"status": "active"}).Want(200)
		acme.member.Get("acme", "/").Want(401)
		e.Client().Post("", "/auth/refresh", refresh).Want(401)
		key.Get("acme", "/").Want(200)

		root.patch("", body{"status": "suspended"}).Want(403)
		root.delete("").Want(403)
	})
}

func signUp(e *gatewaytest.Env, slug string) *gatewaytest.Response {
	return e.Client().Post("", "/auth/register", body{"email": "pat@example.com", "password": gatewaytest.Password, "account_name": "New", "account_slug": slug})
}

func TestSlugOfADeletedAccountCarriesNothing(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, _ tenant) {
		old, root := stock(e, "globex"), newSuperadmin(e, "root")
		old.stockNamed(managementRoutes(t, e))
		old.owner.get("/secrets").WantField("items.#", 1)
		old.owner.get("/providers").WantField("items.#", 1)
		e.Client().Get("globex", "/auth/providers").WantText("globex-item")
		key, invitation := old.owner.key(), mailedToken(e, "invited@globex.example")
		key.Get("globex", "/").Want(200)
		old.owner.delete("").Want(200)
		key.Get("globex", "/").Want(404, "account_not_found")
		root.get("/audit?action=account.deleted").WantField("items.0.actor.name", old.owner.Email)
		signUp(e.Reload(func(c *gateway.Config) { c.Signup = "open" }), "globex").Want(409, "slug_taken")

		root.Post("", tree, body{"slug": "globex"}).Want(201).WantField("account_code", "AA0003")
		for _, list := range []string{"/users", "/invitations", "/organizations", "/sessions", "/domains", "/secrets", "/providers"} {
			root.in("globex").get(list).WantField("items.#", 0)
		}
		root.in("globex").get("/audit").WantField("items.#", 1)
		root.in("globex").get("/roles/globex-role").Want(404)
		e.Client().Get("globex", "/auth/providers").Want(200).WantNoText("globex-item")
		old.owner.Get("globex", "/").Want(401)
		key.Get("globex", "/").Want(401)
		register(e, invitation).Want(400, "invalid_token")
	})
}

// overtaken is a store in which something happens just after each look at the former slugs.
type overtaken struct {
	account.Store
	by func(ctx context.Context)
}

func (s overtaken) IsFormerSlug(ctx context.Context, slug string) (bool, error) {
	defer s.by(ctx)
	return s.Store.IsFormerSlug(ctx, slug)
}

// On Postgres, each statement of a transaction sees what others have committed since the last.
func TestASlugThatIsBeingGivenUpGoesToNobody(t *testing.T) {
	e, acme := start(t, gateway.Config{Signup: "open"})
	globex, store := e.Account("globex"), e.Accounts.Store
	e.Accounts.Store = overtaken{store, func(ctx context.Context) { e.Must(store.DeleteAccount(ctx, globex)) }}
	signUp(e, "globex").Want(409, "slug_taken")
	acme.owner.patch("", body{"slug": "globex"}).Want(409, "slug_taken")

	e.Accounts.Store = store
	e.Must(store.DeleteAccount(t.Context(), globex))
	acme.owner.patch("", body{"slug": "globex"}).Want(409, "slug_taken")
	acme.member.Get("acme", "/").Want(200)
}

func TestSignupSettings(t *testing.T) {
	closed, _ := start(t, gateway.Config{})
	signUp(closed, "initech").Want(403, "signup_closed")

	e := closed.Reload(func(c *gateway.Config) { c.Signup = "approval" })
	signUp(e, "www").Want(409, "slug_taken")
	signUp(e, " Initech ").Want(201).WantField("account.status", "pending").WantField("user.role", "owner")
	e.Client().Post("", "/auth/verify-email", body{"token": mailedToken(e, "pat@example.com")}).Want(200)
	login := body{"email": "pat@example.com", "password": gatewaytest.Password}
	e.Client().Post("initech", "/auth/login", login).Want(403, "account_inactive")

	billing := newSuperadmin(e, "root").key("account.manage")
	billing.Get("", tree+"?status=pending").WantField("items.#", 1)
	billing.in("initech").patch("", body{"status": "active"}).Want(200)
	if letter := e.Letter("pat@example.com"); letter.Actions[0].URL != e.URL("initech", "/auth/login") {
		t.Errorf("the mail of approval links to %s", letter.Actions[0].URL)
	}
	e.Client().Post("initech", "/auth/login", login).Want(200)
}

func TestRenamingAndJoining(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	e.Account("taken")
	acme.owner.patch("", body{"slug": "taken"}).Want(409, "slug_taken")
	acme.addWith("settings", "account.manage").patch("", body{"slug": "other"}).Want(403)
	acme.owner.patch("", body{"slug": "acme-two", "join": "domains", "join_domains": []string{" @Acme.Example "}}).
		Want(200).WantField("join_domains.0", "acme.example")
	acme.member.Get("acme", "/").Want(404)
	acme.member.Get("acme-two", "/").Want(200)
	acme.owner.in(strings.ToLower(acme.Code)).get("").WantField("slug", "acme-two")
	e.Client().Post("acme-two", "/auth/register", body{"email": "a@notacme.example", "password": gatewaytest.Password}).Want(403, "signup_closed")
	e.Client().Post("acme-two", "/auth/register", body{"email": "a@acme.example", "password": gatewaytest.Password}).Want(201)
}

func TestPolicyOnlyTightens(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	e.Accounts.BasePolicy = account.Policy{
		SingleSession: true, IdleTimeout: account.Duration(time.Hour), SuspiciousLogin: "notify", Methods: []string{"password", "sso"},
	}.WithDefaults()
	for key, looser := range map[string]any{
		"password_min_length": 7, "password_classes": []string{"upper"}, "methods": []string{"password", "code"}, "lockout_attempts": 6,
		"lockout_duration": "1m", "single_session": false, "idle_timeout": "off", "suspicious_login": "off", "require_mfa": "yes",
	} {
		acme.owner.patch("", body{"policy": body{key: looser}}).Want(422).WantField("errors.0.field", key)
	}
	acme.owner.patch("", body{"policy": body{"password_min_length": 12, "methods": []string{"SSO", "password"}}}).Want(200)
	acme.owner.patch("", body{"policy": body{"idle_timeout": "30m"}}).Want(200).WantField("policy.password_min_length", 12)
	acme.owner.patch("", body{"policy": body{"password_min_length": nil}}).Want(200).
		WantField("effective_policy.password_min_length", 8).WantField("effective_policy.idle_timeout", "30m")
}

func TestBadInputNamesItsField(t *testing.T) {
	e, acme := start(t, gateway.Config{Signup: "open"})
	root, owner := newSuperadmin(e, "root"), acme.owner
	for _, c := range []struct {
		field  string
		answer *gatewaytest.Response
	}{
		{"slug", root.Post("", tree, body{"slug": "1st"})},
		{"slug", root.Post("", tree, body{"slug": "ab1234"})},
		{"owner_email", root.Post("", tree, body{"slug": "fine", "owner_email": "nobody"})},
		{"account_slug", signUp(e, "two words")},
		{"account_slug", signUp(e, "")},
		{"name", owner.patch("", body{"name": strings.Repeat("x", 201)})},
		{"join", owner.patch("", body{"join": "anyone"})},
		{"join_domains", owner.patch("", body{"join_domains": []string{"com"}})},
		{"name", owner.post("/roles", body{"name": "a,b"})},
		{"permissions", owner.post("/roles", body{"name": "all", "permissions": []string{"*"}})},
		{"permissions", owner.post("/roles", body{"name": "odd", "permissions": []string{"report"}})},
		{"role", owner.patch("/users/"+acme.member.ID, body{"role": "unknown"})},
		{"status", owner.patch("/users/"+acme.member.ID, body{"status": "gone"})},
		{"email", owner.post("/invitations", body{"email": "a@example.com\r\nBcc: b@example.com"})},
		{"role", owner.post("/invitations", body{"email": "a@example.com", "role": "unknown"})},
		{"name", owner.post("/organizations", body{"name": " "})},
		{"user_id", owner.post("/ownership-transfer", body{"user_id": owner.ID})},
		{"cursor", owner.get("/users?cursor=nonsense")},
		{"limit", owner.get("/users?limit=-1")},
		{"since", owner.get("/audit?since=yesterday")},
		{"days", owner.get("/audit/signins?days=181")},
	} {
		if c.answer.Want(422, "validation_failed").WantField("errors.0.field", c.field).Field("errors.0.message") == "" {
			t.Errorf("%s: no cause is given", c.field)
		}
	}
}
