package provider_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

// confirm proves a mailbox on the page that asks for it.
func (w *world) confirm(c *client, page *response, email string) *response {
	w.T.Helper()
	w.wantPage(page, 200, "Confirm your address")
	state := page.URL.Query().Get("state")
	navigating(c).Submit("", "/auth/sso/mailbox", url.Values{"state": {state}, "email": {email}}).Want(303)
	return w.follow(c, navigating(c).Submit("", "/auth/sso/mailbox/confirm", url.Values{"state": {state}, "code": {w.Letter(email).Code}}))
}

func TestNamedProviders(t *testing.T) {
	for _, kind := range []string{sso.Google, sso.GitHub, sso.Microsoft, sso.Apple, sso.Facebook, sso.Twitter} {
		t.Run(kind, func(t *testing.T) {
			w := newWorld(t)
			standIn := ssotest.NewOAuth(t, kind, w.Now)
			w.Env = w.Reload(func(c *gateway.Config) { c.OAuth = map[string]sso.Config{kind: standIn.Config()} })
			const email = "ada@gmail.com"
			user, person := w.User(w.acme, email, "member"), ssotest.Ada()
			person.Email = email
			standIn.SignIn(person)

			c, start := w.Client(), "/oauth/"+kind+"/authorize?return_to=/home"
			r := w.signIn(c, "acme", start)
			if kind == sso.Facebook || kind == sso.Microsoft && r.Upstream == nil { // they may not vouch for the address
				r = w.confirm(c, r, email)
			}
			if w.wantIn(r, "User-Id", user.ID, "Account-Slug", "acme"); r.URL.String() != w.URL("acme", "/home") {
				t.Errorf("ended at %s", r.URL)
			}
			w.wantIn(w.signIn(w.Client(), "acme", "/auth"+start), "User-Id", user.ID)

			token := standIn.AccessToken
			if kind == sso.Microsoft || kind == sso.Apple {
				token = standIn.IDToken
			}
			w.Client().Post("", "/auth/signin.email.social", body{"provider": kind, "token": token("another-client", person)}).Want(401, "invalid_identity")
			ours := w.Client().Post("", "/auth/signin.email.social", body{"provider": kind, "token": token(ssotest.ClientID, person)})
			if kind == sso.Twitter { // which cannot say whose token it is
				ours.Want(401, "invalid_identity")
			} else {
				w.Client().Post("", "/auth/signin.workspace", body{"token": ours.Want(200).Field("workspaces.0.token")}).Want(200).WantField("user.id", user.ID)
			}

			standIn.Deny()
			w.wantPage(w.signIn(w.Client(), "acme", start), 401, "provider_refused", w.URL("acme", "/auth/login?"))
		})
	}
}

func TestState(t *testing.T) {
	w := newWorld(t)
	w.User(w.acme, ada, "member")
	c := w.Client()

	answer := w.depart(c, "acme", authorize)
	answer.Form.Del("state")
	w.wantPage(w.deliver(c, answer), 400, "invalid_state")

	victim := w.Client()
	w.depart(victim, "acme", authorize) // it has a flow cookie of its own
	w.wantPage(w.deliver(victim, w.depart(c, "acme", authorize)), 400, "another browser")
	w.wantSignedOut(victim)

	answer = w.depart(c, "acme", authorize)
	w.Advance(15 * time.Minute)
	w.wantPage(w.deliver(c, answer), 400, "invalid_state")
	w.wantSignedOut(c)

	answer = w.depart(c, "acme", authorize)
	nonce := c.Cookie("", web.FlowCookie)
	for range 50 {
		w.open(c, "acme", authorize).Want(302)
	}
	if got := c.Cookie("", web.FlowCookie); got != nonce {
		t.Errorf("abandoned flows changed the cookie to %q", got)
	}
	w.wantIn(w.deliver(c, answer))
	w.wantPage(w.deliver(c, answer), 400, "invalid_state")
}

func TestWrongIDToken(t *testing.T) {
	w := newWorld(t)
	w.User(w.acme, ada, "member")
	for _, claim := range []string{"nonce", "iss", "aud"} {
		c, u := w.Client(), ssotest.Ada()
		u.Claims = map[string]any{claim: "https://other.example"}
		w.corp.SignIn(u)
		w.wantPage(w.signIn(c, "acme", authorize), 401, "invalid_identity")
		w.wantSignedOut(c)
	}
}

func TestUnverifiedAddress(t *testing.T) {
	w := newWorld(t)
	user, claimant := w.User(w.acme, ada, "manager"), ssotest.User{Subject: "7", Email: ada}
	w.corp.SignIn(claimant)
	w.Client().Post("", "/auth/signin.email.social", w.token(claimant)).Want(401, "email_not_verified")
	w.Client().Post("", "/auth/signup.provider.social", w.token(claimant)).WantField("user_exists", false)

	c := w.Client()
	page := w.signIn(c, "acme", authorize)
	state := page.URL.Query().Get("state")
	try := func(c *client, code string) *response {
		return navigating(c).Submit("", "/auth/sso/mailbox/confirm", url.Values{"state": {state}, "code": {code}})
	}
	try(c, "").Want(401)
	navigating(c).Submit("", "/auth/sso/mailbox", url.Values{"state": {state}, "email": {ada}}).Want(303)
	letter, other := w.Letter(ada), w.Client()
	if len(letter.Actions) > 0 {
		t.Error("a click in the mail could hand the user over")
	}
	w.open(other, "", "/auth/login")
	w.wantPage(try(other, letter.Code), 400, "another browser")
	for range 5 {
		try(c, "1").Want(401)
	}
	try(c, letter.Code).Want(401)
	w.wantSignedOut(c)

	w.wantIn(w.confirm(c, page, ada), "User-Id", user.ID)
	w.wantIn(w.signIn(w.Client(), "acme", authorize), "User-Id", user.ID)
	w.Client().Post("", "/auth/signup.provider.social", w.token(claimant)).WantField("user_exists", true)
}

func TestFirstSignInFollowsJoin(t *testing.T) {
	w := newWorld(t)
	w.wantPage(w.signIn(w.Client(), "acme", authorize), 403, "signup_closed")
	w.wantPage(w.signIn(w.Client(), "", authorize), 403, "signup_closed")
	w.ChangeAccount(w.acme, func(a *account.Account) { a.Join, a.JoinDomains = account.JoinDomains, []string{"example.com"} })
	w.wantIn(w.signIn(w.Client(), "acme", authorize), "User-Email", ada, "User-Name", "Ada Lovelace", "User-Role", "member")

	user, err := w.Node.Store.UserByEmail(t.Context(), w.acme.ID, ada)
	w.Must(err)
	w.ChangeUser(user, func(u *account.User) { u.Status = account.UserDisabled })
	w.wantPage(w.signIn(w.Client(), "acme", authorize), 403, "disabled")
	w.corp.SignIn(someone("8", "eve@elsewhere.example"))
	w.wantPage(w.signIn(w.Client(), "acme", authorize), 403, "signup_closed")
}

func TestGatewayProviderProvesTheMailbox(t *testing.T) {
	w := newWorld(t)
	w.User(w.acme, ada, "member")
	w.User(w.globex, ada, "member")
	system, err := w.Accounts.Find(t.Context(), "system")
	w.Must(err)
	w.User(system, ada, "member")
	squatter := w.ChangeUser(w.User(w.Account("initech"), ada, "member"), func(u *account.User) { u.VerifiedBy = account.ByNobody })

	c := w.Client()
	w.wantIn(w.signIn(c, "acme", authorize), "Account-Slug", "acme")
	w.wantIn(w.open(c, "globex", "/"), "Account-Slug", "globex")
	c.Get("", "/auth/accounts").WantField("accounts.#", 3)
	w.wantPage(w.signIn(w.Client(), "", authorize), 200, "Choose an account")
	if squatter, err = w.Node.Store.UserByID(t.Context(), squatter.AccountID, squatter.ID); err != nil || squatter.PasswordHash != "" {
		t.Errorf("an unverified user kept its password (%v)", err)
	}
}

func TestRolesFollowGroups(t *testing.T) {
	w := newWorld(t)
	idp := w.ownIDP(func(c *sso.Config) {
		c.RoleMap = []sso.RoleMapping{{Group: "admins", Role: "Manager"}, {Group: "eng", Role: "developer"}}
	})
	var many []string
	for i := range 200 {
		many = append(many, fmt.Sprintf("%0120d", i))
	}
	for _, c := range []struct {
		who  ssotest.User
		role string
	}{
		{someone("1", ada, "eng", "admins"), "manager"},
		{someone("1", ada, append(many, "eng")...), "developer"},
		{someone("1", "renamed@example.com"), "member"},
		{someone("2", "owner@example.com", "eng"), "owner"},
	} {
		idp.SignIn(c.who)
		browser := w.Client()
		w.wantIn(w.signIn(browser, "acme", "/saml/idp/sso"), "User-Role", c.role, "User-Email", strings.Replace(c.who.Email, "renamed", "ada", 1))
		if n := len(browser.Cookie("acme", web.AccessCookie)); n > 1024 {
			t.Errorf("the cookie has %d bytes", n)
		}
	}
}

func TestRedirectURI(t *testing.T) {
	w := newWorld(t, func(c *gateway.Config) {
		c.RedirectURIs = []string{"app://done", "http://127.0.0.1/done", "https://acme.example.test/done"}
	})
	w.User(w.acme, ada, "member")
	w.User(w.globex, ada, "member")
	start := func(to string) string {
		return "/oauth/corp/authorize?" + url.Values{"redirect_uri": {to}, "client_state": {"a b&c"}, "code_challenge": {secret.Digest("verifier")}}.Encode()
	}
	result := func(r *response) url.Values {
		to, err := url.Parse(r.Want(302).Header.Get("Location"))
		if w.Must(err); to.Query().Get("client_state") != "a b&c" {
			t.Fatalf("ended at %s", to)
		}
		return to.Query()
	}
	exchange := func(ticket, team, verifier string) *response {
		return w.Client().Post("", "/auth/session-exchange", body{"pre_auth_token": ticket, "team_id": team, "code_verifier": verifier})
	}
	for _, to := range []string{"app://done/more", "https://evil.example/", "http://127.0.0.1:9/other"} {
		w.wantPage(w.open(w.Client(), "acme", start(to)), 422, "redirect_uris")
	}
	for _, to := range []string{"app://done", "http://127.0.0.1:5123/done"} {
		c := w.Client()
		ticket := result(w.signIn(c, "acme", start(to))).Get("pre_auth_token")
		w.wantSignedOut(c)
		exchange(ticket, "", "wrong").Want(401, "invalid_ticket")
		exchange(ticket, "", "verifier").Want(200).WantField("account.slug", "acme")
	}

	// A ticket that acme's scripts can read opens no other account.
	ticket := w.signIn(w.Client(), "", start("https://acme.example.test/done")).URL.Query().Get("return_to")
	back, err := url.Parse(ticket)
	w.Must(err)
	exchange(back.Query().Get("pre_auth_token"), "globex", "verifier").Want(403, "sign_in_required")
	exchange(back.Query().Get("pre_auth_token"), "acme", "verifier").Want(200)

	w.corp.Deny()
	if got := result(w.signIn(w.Client(), "acme", start("app://done"))); got.Get("error") != "provider_refused" || got.Has("pre_auth_token") {
		t.Errorf("the app was told %v", got)
	}
}

func TestRoutesAtTheRoot(t *testing.T) {
	w := newWorld(t)
	w.User(w.acme, ada, "member")
	w.ownIDP()
	for _, path := range []string{"/oauth/apps/authorize", "/oauth/corp/settings", "/saml/AA0002.idp/metadata", "/oauth/token"} {
		w.wantIn(w.owner.Get("acme", path))
	}
	for _, path := range []string{"/saml/AA0001.idp/metadata", "/saml/idp/metadata?account=acme"} {
		w.wantPage(w.Client().Get("", path), 200, `entityID="https://example.test/saml/AA0001.idp/metadata"`)
	}
	w.open(w.Client(), "globex", "/auth/saml/AA0001.idp/sso").Want(404)
	w.open(w.Client(), "acme", "/auth/saml/corp/sso").Want(404)

	w.Env = w.Reload(func(c *gateway.Config) { c.Prefix, c.URL = "/sso", "https://example.test:8443" })
	c := w.Client()
	answer := w.depart(c, "acme", "/sso"+authorize)
	if answer.URL != "https://example.test:8443/sso/oauth/corp/callback" {
		t.Errorf("the callback is %s", answer.URL)
	}
	w.wantIn(w.deliver(c, answer), "User-Email", ada)
	w.wantIn(c.Get("acme", authorize))
}

func TestOutageAndKeyRotation(t *testing.T) {
	w := newWorld(t)
	w.User(w.acme, ada, "member")
	w.ownIDP()
	w.corp.SetHealth(ssotest.Down)
	w.wantPage(w.open(w.Client(), "acme", authorize), 502, "provider_unavailable")

	w.Advance(time.Minute)
	w.corp.SetHealth(ssotest.Slow)
	waiting := make(chan int)
	go func() { waiting <- navigating(w.Client()).Get("", authorize).Status }()
	w.wantPage(w.open(w.Client(), "acme", "/auth/login"), 200, "Continue with corp", "Continue with idp")
	w.wantIn(w.signIn(w.Client(), "acme", "/saml/idp/sso"))
	w.corp.SetHealth(ssotest.Up)
	<-waiting

	w.Advance(time.Minute)
	w.wantIn(w.signIn(w.Client(), "acme", authorize))
	w.corp.RotateKey(false)
	w.Advance(time.Minute)
	w.wantIn(w.signIn(w.Client(), "acme", authorize))
}
