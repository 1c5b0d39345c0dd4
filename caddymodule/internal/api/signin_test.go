package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func TestLoginAnswersWithASession(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	r := f.Client().Bearer("stale").Post("", "/api/v1/auth/login", gatewaytest.Body{
		"email": " Ada@Example.COM ", "password": gatewaytest.Password, "account": " aa0001", "unknown": 1,
	}).Want(200)
	r.WantField("token", r.Field("access_token")).WantField("token_type", "bearer").WantField("expires_in", 3600).
		WantField("user.email", adaEmail).WantField("user.email_verified", true).WantField("account.account_code", "AA0001")

	claims := jwt.MapClaims{}
	_, _, err := jwt.NewParser().ParseUnverified(r.Field("access_token"), claims)
	f.Must(err)
	for name := range strings.FieldsSeq("iss aud sub account_id email role permissions sid jti iat exp") {
		if claims[name] == nil {
			t.Errorf("the token lacks %s", name)
		}
	}
	cookies := strings.Join(r.Header.Values("Set-Cookie"), "\n") + "\n"
	for _, want := range []string{"; Max-Age=3600; HttpOnly; Secure; SameSite=Lax\n", "__Host-tg_csrf=" + r.Field("csrf_token") + "; Path=/; Max-Age=604800; Secure; SameSite=Lax\n"} {
		if !strings.Contains(cookies, want) {
			t.Errorf("the cookies lack %q:\n%s", want, cookies)
		}
	}
	if strings.Contains(cookies, r.Field("refresh_token")) || strings.Contains(cookies, "Domain=") {
		t.Errorf("want host-only cookies with a refresh token of their own:\n%s", cookies)
	}
	f.bearerOf(r).Get("acme", "/auth/me").Want(200).WantField("permissions.0", "*").WantField("account.slug", "acme")
}

func TestEachPasswordOpensOnlyItsOwnAccounts(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	f.login("initech", gatewaytest.Password).Want(401, "invalid_credentials").WantField("detail", "Invalid credentials")
	f.login("acme", otherPassword).Want(401, "invalid_credentials")
	f.bearerOf(f.login("initech", otherPassword)).Get("acme", "/").Want(403, "wrong_account")

	runs := f.Node.Passwords.Stats().Runs
	r := f.login("", gatewaytest.Password)
	wantEach(t, r, "teams", "slug", "acme globex")
	if got := f.Node.Passwords.Stats().Runs - runs; got != 1 {
		t.Errorf("three users took %d Argon2 runs, want 1", got)
	}
	exchange := func(host, team string) *gatewaytest.Response {
		return f.Client().Post(host, "/auth/session-exchange", gatewaytest.Body{"pre_auth_token": r.Field("pre_auth_token"), "team_id": team})
	}
	exchange("", "").Want(422, "validation_failed")
	exchange("", f.initech.ID).Want(403, "sign_in_required")
	exchange("acme", "globex").Want(403, "wrong_account")
	exchange("", f.globex.ID).Want(200).WantField("user.id", f.inGlobex.ID)
	exchange("", f.acme.ID).Want(401, "invalid_ticket")
}

func TestAnUnknownAddressLooksLikeAWrongPassword(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	f.ChangeUser(f.inGlobex, func(u *account.User) { u.Status = account.UserDisabled })
	want := f.login("acme", "Wrong-pass-1").Want(401).Text
	for _, body := range []gatewaytest.Body{
		{"email": "nobody@example.com", "account": "acme"},
		{"email": adaEmail, "account": "nowhere"},
		{"email": adaEmail, "account": "globex"},
	} {
		body["password"] = gatewaytest.Password
		runs := f.Node.Passwords.Stats().Runs
		if got := f.Client().Post("", "/auth/login", body).Text; got != want || f.Node.Passwords.Stats().Runs != runs+1 {
			t.Errorf("%v: got %s after %d runs", body, got, f.Node.Passwords.Stats().Runs-runs)
		}
	}
	for _, path := range []string{"/auth/forgot-password", "/auth/resend-verification", "/auth/signin.email"} {
		want := f.Client().Post("", path, gatewaytest.Body{"email": adaEmail}).Want(200).Text
		if got := f.Client().Post("", path, gatewaytest.Body{"email": "nobody@example.com", "account": "nowhere"}).Want(200).Text; got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func TestATicketLastsFiveMinutesAndDiesWithItsProof(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ticket := f.login("", gatewaytest.Password).Field("pre_auth_token")
	exchange := func(team string) *gatewaytest.Response {
		return f.Client().Post("", "/auth/session-exchange", gatewaytest.Body{"pre_auth_token": ticket, "team_id": team})
	}
	f.Enter("acme", f.inAcme).Post("acme", "/auth/logout", gatewaytest.Body{"all": true}).Want(200)
	f.Advance(5*time.Minute - time.Second)
	exchange("acme").Want(403, "sign_in_required")
	f.Advance(time.Second)
	exchange("globex").Want(401, "invalid_ticket")
}

func TestAnInactiveAccountIsToldOnlyAfterTheRightPassword(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	f.ChangeAccount(f.acme, func(a *account.Account) { a.Status = account.Suspended })
	f.login("acme", "Wrong-pass-1").Want(401, "invalid_credentials")
	f.login("acme", gatewaytest.Password).Want(403, "account_inactive")
	wantEach(t, f.login("", gatewaytest.Password), "teams", "slug", "globex")
}

func TestSuperadminsAreProvenOnlyByNameOnTheURLHost(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{Hosts: []string{"wiki.example.test"}})
	root := f.User(account.Account{ID: account.SystemID}, adaEmail, "member")
	named := gatewaytest.Body{"email": adaEmail, "password": gatewaytest.Password, "account": "system"}
	wantEach(t, f.login("", gatewaytest.Password), "teams", "slug", "acme globex")
	f.Client().Post("wiki", "/auth/login", named).Want(401, "invalid_credentials")
	f.Client().Post("acme", "/auth/login", named).Want(403, "wrong_account")
	admin := f.bearerOf(f.Client().Post("", "/auth/login", named))
	admin.Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "acme"}).Want(403, "sign_in_required")
	f.Enter("", f.inAcme, root).Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "system"}).Want(403, "sign_in_required")

	f.Client().Post("", "/auth/forgot-password", gatewaytest.Body{"email": adaEmail}).Want(200)
	f.Client().Post("", "/auth/reset-password", gatewaytest.Body{"token": gatewaytest.LinkToken(f.Letter(adaEmail).Actions[0]), "new_password": "Fresh-pass-3"}).Want(200)
	admin.Get("", "/auth/me").Want(200)
}

func TestLockout(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{RateLimit: "on", Policy: account.Policy{LockoutAttempts: 2}})
	// One failure that names the account and one that does not add up, for anyone.
	for _, email := range []string{adaEmail, "nobody@example.com"} {
		try := func(host, password string) *gatewaytest.Response {
			return f.Client().Post(host, "/auth/login", gatewaytest.Body{"email": email, "password": password})
		}
		try("acme", "Wrong-pass-1").Want(401)
		f.Advance(4 * time.Minute)
		try("", "Wrong-pass-1").Want(401)
		if got := try("acme", gatewaytest.Password).Want(429, "locked_out").Header.Get("Retry-After"); got != "300" {
			t.Errorf("%s: Retry-After is %q, want 300", email, got)
		}
		try("", "Wrong-pass-1").Want(429, "locked_out")
		f.Advance(5 * time.Minute)
	}

	f.login("acme", "Wrong-pass-1").Want(401)
	f.login("initech", otherPassword).Want(200) // which clears nothing of acme's
	f.login("acme", "Wrong-pass-1").Want(401)
	f.login("acme", gatewaytest.Password).Want(429)
	wantEach(t, f.login("", gatewaytest.Password), "teams", "slug", "globex")

	f.Client().Post("acme", "/auth/signin.email", gatewaytest.Body{"email": adaEmail}).Want(200)
	f.Client().Post("acme", "/auth/signin.email/confirm", gatewaytest.Body{"email": adaEmail, "code": f.Letter(adaEmail).Code}).Want(200)
	f.Advance(5 * time.Minute)
	f.login("acme", gatewaytest.Password).Want(200)
}

func TestOneUserOfAnAddressIsNoOracleForTheOthers(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{RateLimit: "on", Policy: account.Policy{LockoutAttempts: 2}})
	for range 3 { // the same password, again and again, guesses nothing
		f.login("initech", otherPassword).Want(200)
	}
	wantEach(t, f.login("", gatewaytest.Password), "teams", "slug", "acme globex")

	var r *gatewaytest.Response
	for _, guess := range []string{"Guess-pass-1", "Guess-pass-2", gatewaytest.Password} {
		hash, err := f.Accounts.HashPassword(t.Context(), adaEmail, guess)
		f.Must(err)
		f.ChangeUser(f.inInitech, func(u *account.User) { u.PasswordHash = hash })
		r = f.login("", guess)
	}
	wantEach(t, r, "teams", "slug", "initech")
}

func TestRateLimits(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{RateLimit: "on"})
	ask := func(address, email string) *gatewaytest.Response {
		c := f.Client()
		c.Address = address
		return c.Post("", "/auth/forgot-password", gatewaytest.Body{"email": email})
	}
	for range 3 {
		ask("2001:db8::7", adaEmail).Want(200)
	}
	if got := ask("2001:db8::8", "ADA@example.com").Want(429, "rate_limited").Header.Get("Retry-After"); got != "60" {
		t.Errorf("Retry-After is %q", got)
	}
	ask("2001:db9::7", adaEmail).Want(200)
	f.Advance(time.Minute)
	ask("2001:db8::7", adaEmail).Want(200)

	for i := range 60 { // an office behind one address
		ask("192.0.2.9", fmt.Sprintf("user%d@example.com", i)).Want(200)
	}
	ask("192.0.2.9", "one-more@example.com").Want(429)
	for _, want := range []int{401, 401, 401, 401, 401, 429} {
		f.Client().Post("", "/auth/signin.email/confirm", gatewaytest.Body{"email": adaEmail, "code": "AAAAAAAA"}).Want(want)
	}
}
