package steps_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func (w *world) tryCode(c *client, code string) *response {
	w.T.Helper()
	return c.Post("acme", "/auth/totp/verify", body{"pre_auth_token": w.held(c, 403, "totp_required"), "code": code})
}

func TestCodesWorkOnceAcrossNodes(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	secret, recovery := w.enroll(w.Enter("acme", w.ada))
	here, there := w.Client(), w.Client().On(w.Peer())
	for _, code := range []string{w.code(secret), recovery[0]} {
		w.tryCode(here, " "+strings.ToLower(code[:3]+" "+code[3:])).Want(200)
		w.tryCode(there, code).Want(401, "invalid_code")
	}
}

func TestGuessingIsBoundedPerUser(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	secret, recovery := w.enroll(w.Enter("acme", w.ada))
	for range 3 {
		for range 10 {
			w.tryCode(w.Client(), "wrong!").Want(401, "invalid_code")
		}
		w.ChangeUser(w.ada, (*account.User).SignOutEverywhere) // as a new password does
		w.tryCode(w.Client(), w.code(secret)).Want(429, "locked_out")
		w.Advance(16 * time.Minute)
	}
	w.tryCode(w.Client(), w.code(secret)).Want(429, "locked_out")
	w.tryCode(w.Client(), recovery[0]).Want(200)
}

func TestPasswordResetLeavesTheSecondFactor(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.enroll(w.Enter("acme", w.ada))
	c := w.Client()
	c.Post("acme", "/auth/forgot-password", body{"email": email}).Want(200)
	c.Post("acme", "/auth/reset-password", body{"token": gatewaytest.LinkToken(w.Letter(email).Actions[0]), "new_password": "Other-pass-2"}).Want(200)
	w.wantMail(1)
	c.Post("acme", "/auth/login", body{"email": email, "password": "Other-pass-2"}).Want(403, "totp_required")
}

func TestOnlyAUserWithNoFactorEnrollsByTicket(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.setPolicy(account.Policy{RequireMFA: true})
	first, second := w.Client(), w.Client()
	ticket, late := w.held(first, 403, "mfa_enrollment_required"), w.held(second, 403, "mfa_enrollment_required")
	secret := second.Post("acme", "/auth/totp/enroll", body{"pre_auth_token": late}).Want(200).Field("secret")
	passkey := w.newAuthenticator()
	id := passkey.register(first, ticket).Want(200).Field("id")
	ada := first.Bearer(exchange(first, ticket).Want(200).Field("token"))

	second.Post("acme", "/auth/totp/confirm", body{"pre_auth_token": late, "code": w.code(secret)}).Want(403, "forbidden")
	second.Post("acme", "/auth/passkeys/register/begin", body{"pre_auth_token": late}).Want(403, "forbidden")
	exchange(second, late).Want(403, "passkey_required")
	passkey.verify(second, late).Want(200)
	exchange(second, late).Want(200)
	ada.Do(http.MethodDelete, "acme", "/auth/passkeys/"+id, nil).Want(409)
	ada.Get("acme", "/auth/passkeys").WantField("items.#", 1)
}

func TestChangingAFactorTakesARecentSignIn(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	ada := w.Enter("acme", w.ada)
	_, recovery := w.enroll(ada)
	ada.Post("acme", "/auth/totp/enroll", nil).Want(409)
	ada.Bearer(ada.Post("acme", "/auth/api-keys", nil).Field("key")).Post("acme", "/auth/passkeys/register/begin", nil).Want(403, "forbidden")
	w.Advance(15*time.Minute - 30*time.Second)
	fresh := ada.Post("acme", "/auth/totp/recovery-codes", body{"code": recovery[0]}).Want(200).Field("recovery_codes.0")
	ada.Post("acme", "/auth/totp/disable", body{"code": recovery[1]}).Want(401, "invalid_code")
	w.Advance(time.Second)
	ada.Post("acme", "/auth/totp/disable", body{"code": fresh}).Want(403, "recent_sign_in_required")
	w.wantText(ada.Browser().Get("acme", "/auth/passkeys/new"), "Sign in again")
	w.Enter("acme", w.ada).Post("acme", "/auth/totp/disable", body{"code": fresh}).Want(200)
	w.wantMail(2)
	w.login(w.Client()).Want(200)
}

func TestResetByAnAdmin(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	ada, manager := w.Enter("acme", w.ada), w.Enter("acme", w.User(w.acme, "max@example.com", "manager"))
	passkey := w.newAuthenticator()
	passkey.register(ada, "").Want(200)
	w.enroll(ada)
	reset := func(c *client, id string) *response {
		return c.Do(http.MethodDelete, "acme", "/auth/admin/accounts/acme/users/"+id+"/factors", nil)
	}
	reset(ada, manager.Principal.UserID).Want(403)
	reset(manager, manager.Principal.UserID).Want(403)
	reset(manager, w.User(w.acme, "owner@example.com", "owner").ID).Want(403)
	reset(manager, w.User(w.Account("globex"), email, "member").ID).Want(404)
	reset(manager, w.ada.ID).Want(200)
	w.wantMail(1)
	ada.Get("acme", "/auth/me").Want(401)
	passkey.login(w.Client(), "acme").Want(401, "invalid_credentials")
	w.wantText(ada.Bearer(w.login(w.Client()).Want(200).Field("token")).Get("acme", "/auth/activity"), "mfa.reset")
}

func TestPasskeyProvesOneUserAtOneOrigin(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.User(w.Account("globex"), email, "member")
	c, passkey := w.Client(), w.newAuthenticator()
	passkey.register(w.Enter("acme", w.ada), "").Want(200)

	ada := c.Bearer(passkey.login(c, "").Want(200).WantField("account.slug", "acme").Field("token"))
	ada.Post("", "/auth/switch-workspace", body{"account": "globex"}).Want(403, "sign_in_required")
	passkey.login(c, "globex").Want(403, "wrong_account")
	finish := func(credential any) *response {
		return c.Post("acme", "/auth/passkeys/login/finish", body{"credential": credential})
	}
	finish(passkey.sign("globex", c.Post("acme", "/auth/passkeys/login/begin", nil))).Want(401)
	answer := passkey.sign("acme", c.Post("acme", "/auth/passkeys/login/begin", nil))
	finish(answer).Want(200)
	finish(answer).Want(400, "invalid_state")
	finish("junk").Want(422)
	passkey.unverified = true
	passkey.login(c, "acme").Want(401)
	passkey.unverified, passkey.counter = false, 0
	passkey.login(c, "acme").Want(401)

	bobs := w.newAuthenticator()
	bobs.register(w.Enter("acme", w.User(w.acme, "bob@example.com", "member")), "").Want(200)
	w.setPolicy(account.Policy{RequireMFA: true})
	bobs.verify(c, w.held(c, 403, "passkey_required")).Want(401)
}

var shownSecret = regexp.MustCompile(`\b[A-Z2-7]{32}\b`)

func TestFactorPagesKeepTheDestination(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.setPolicy(account.Policy{RequireMFA: true})
	c := w.Client()
	page := w.browse(c).Want(200)
	secret := shownSecret.FindString(page.Text)
	w.wantText(submit(c, page, "code", "wrong!").Want(401), secret)
	w.wantText(submit(c, page, "code", w.code(secret)), "/auth/login/continue?return_to=%2Freports%2F7")
	w.wantApp(c.Browser().Get("acme", "/auth/login/continue?return_to=/reports/7"), "/reports/7")

	w.Advance(30 * time.Second)
	page = w.wantText(c.Browser().Get("acme", "/auth/totp/setup?return_to=/back"), "Replace your")
	page = submit(c, page, "current", w.code(secret)).Want(200)
	secret = shownSecret.FindString(page.Text)
	w.wantText(submit(c, page, "code", w.code(secret)), `href="/back"`)

	w.Advance(30 * time.Second)
	c = w.Client()
	page = w.wantText(w.browse(c), `autocomplete="one-time-code"`)
	w.wantApp(submit(c, page, "code", w.code(secret)), "/reports/7")
}
