package api_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func TestRegisteringAndVerifying(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	register := func(host, email, password string) *gatewaytest.Response {
		return f.Client().Post(host, "/auth/register", gatewaytest.Body{"email": email, "password": password, "name": " Pat "})
	}
	login := func(host string) *gatewaytest.Response {
		return f.Client().Post(host, "/auth/login", gatewaytest.Body{"email": "Pat@Example.COM", "password": otherPassword})
	}
	register("acme", "pat@example.com", otherPassword).Want(403, "signup_closed")
	f.ChangeAccount(f.acme, func(a *account.Account) { a.Join, a.JoinDomains = account.JoinDomains, []string{"example.com"} })
	register("acme", "pat@notexample.com", otherPassword).Want(403, "signup_closed")
	register("acme", "Pat <pat@example.com>", otherPassword).Want(422).WantField("errors.0.field", "email")
	register("acme", "pat@example.com", strings.Repeat("Aa1-", 257)).Want(422, "validation_failed")
	weak := register("acme", "pat@example.com", "").Want(422, "weak_password")
	if got := fieldOfEach(weak, "errors", "code"); got != "password_too_short password_no_uppercase password_no_lowercase password_no_digit password_no_special" {
		t.Errorf("an empty password has the faults %s", got)
	}

	register("acme", "pat@example.com", otherPassword).Want(201).WantField("user.name", "Pat").WantField("user.email_verified", false).WantField("user.role", "member")
	register("acme", "PAT@example.com", otherPassword).Want(409, "email_taken")
	first := f.Letter("pat@example.com").Actions[0]
	if !strings.HasPrefix(first.URL, "https://acme.example.test/auth/verify-email?token=") {
		t.Errorf("the link is %s", first.URL)
	}
	f.Client().Post("acme", "/auth/resend-verification", gatewaytest.Body{"email": "Pat@example.com"}).Want(200)
	token := gatewaytest.LinkToken(f.Letter("pat@example.com").Actions[0])
	login("acme").Want(401, "email_not_verified") // which replaces no link
	login("").Want(422, "email_not_verified")

	asJSON := f.Client().With("Accept", "application/json")
	asJSON.Get("", first.URL).Want(400, "invalid_token")
	f.Client().Post("acme", "/auth/reset-password", gatewaytest.Body{"token": token, "new_password": "Fresh-pass-3"}).Want(400, "invalid_token")
	for _, scanner := range []*gatewaytest.Client{f.Client(), asJSON} {
		scanner.Do("HEAD", "acme", "/auth/verify-email?token="+token, nil)
	}
	f.Client().Get("acme", "/auth/email/verification/confirm?token="+token).Want(400)
	if r := asJSON.Get("acme", "/auth/verify-email?token="+token).Want(200); !r.Private {
		t.Error("a link's request would reach the access log")
	}
	f.Client().Post("acme", "/auth/verify-email", gatewaytest.Body{"token": token}).Want(400, "invalid_token")
	login("acme").Want(200)
}

func TestRegisteringSomeoneElsesAddressGainsNothing(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	f.Account("open", func(a *account.Account) { a.Join = account.JoinOpen })
	f.Client().Post("open", "/auth/register", gatewaytest.Body{"email": adaEmail, "password": "Squat-pass-1"}).Want(201)
	link := gatewaytest.LinkToken(f.Letter(adaEmail).Actions[0])

	f.Client().Post("", "/auth/signin.email", gatewaytest.Body{"email": adaEmail}).Want(200)
	f.Client().Post("", "/auth/signin.email/confirm", gatewaytest.Body{"email": adaEmail, "code": f.Letter(adaEmail).Code}).WantField("total_workspaces", 4)
	f.Client().Post("open", "/auth/verify-email", gatewaytest.Body{"token": link}).Want(400)
	f.login("open", "Squat-pass-1").Want(401, "invalid_credentials")
}

func TestResettingAPassword(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ask := func(host string) string {
		f.Client().Post(host, "/auth/password-reset/request", gatewaytest.Body{"email": "ADA@example.com"}).Want(200)
		return gatewaytest.LinkToken(f.Letter(adaEmail).Actions[0])
	}
	reset := func(token, password string) *gatewaytest.Response {
		return f.Client().Post("", "/auth/password-reset/confirm", gatewaytest.Body{"token": token, "new_password": password})
	}
	late := ask("")
	f.Advance(time.Hour)
	reset(late, "Fresh-pass-3").Want(400, "invalid_token")

	f.ChangeAccount(f.globex, func(a *account.Account) { a.Policy.PasswordMinLength = 20 })
	acme, globex := f.Enter("acme", f.inAcme), f.Enter("globex", f.inGlobex)
	acme.Get("acme", "/").Want(200)
	older, token := ask("acme"), ask("")
	reset(token, "weak").Want(422, "weak_password").WantField("errors.0.field", "new_password")
	wantEach(t, reset(token, "Fresh-pass-3"), "refused", "slug", "globex")
	acme.Get("acme", "/").Want(401)
	globex.Get("globex", "/").Want(200)
	reset(token, "Fresh-pass-4").Want(400, "invalid_token")
	reset(older, "Fresh-pass-4").Want(400, "invalid_token")
	wantEach(t, f.login("", "Fresh-pass-3"), "teams", "slug", "acme initech")
	if got := f.Letter(adaEmail).Subject; got != "Your password was changed" {
		t.Errorf("the last mail is %q", got)
	}

	reset(ask("initech"), "Fresh-pass-5").Want(200)
	wantEach(t, f.login("", "Fresh-pass-5"), "teams", "slug", "initech")
}

func TestChangingAPasswordEndsTheOtherSessions(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	here, elsewhere := f.Enter("", f.inAcme, f.inGlobex), f.Enter("acme", f.inAcme)
	switched := f.bearerOf(here.Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "globex"}))
	change := func(current, next string) *gatewaytest.Response {
		return here.Post("", "/auth/password/change", gatewaytest.Body{"current_password": current, "new_password": next})
	}
	change(otherPassword, "Fresh-pass-3").Want(401, "invalid_credentials")
	change(gatewaytest.Password, "weak").Want(422, "weak_password")
	elsewhere.Get("acme", "/").Want(200)
	change(gatewaytest.Password, "Fresh-pass-3").Want(200)

	here.Get("acme", "/").Want(200)
	elsewhere.Get("acme", "/").Want(401)
	switched.Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "acme"}).Want(403, "sign_in_required")
	wantEach(t, f.login("", gatewaytest.Password), "teams", "slug", "globex")
}
