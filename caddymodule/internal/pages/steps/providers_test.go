package steps_test

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

func TestLinkingAnIdentityIsMailedOnce(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	corp := ssotest.NewOAuth(t, sso.OIDC, w.Now)
	w.Env = w.Reload(func(c *gateway.Config) { c.OAuth = map[string]sso.Config{"corp": corp.Config()} })
	ada := w.Enter("acme", w.ada)
	token := corp.IDToken(ssotest.ClientID, ssotest.User{Subject: "7", Email: "private@example.com", EmailVerified: true})
	for _, mails := range []int{1, 0} {
		ada.Post("acme", "/auth/signup.link.account", body{"provider": "corp", "token": token}).Want(200)
		w.wantMail(mails)
	}
}

func TestOnlyAPasskeyThatSignsInIsAWayIn(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	corp := ssotest.NewOAuth(t, sso.OIDC, w.Now)
	w.Env = w.Reload(func(c *gateway.Config) { c.OAuth = map[string]sso.Config{"corp": corp.Config()} })
	w.ada = w.ChangeUser(w.ada, func(u *account.User) { u.PasswordHash = "" })
	ada := w.Enter("acme", w.ada)
	link := body{"provider": "corp", "token": corp.IDToken(ssotest.ClientID, ssotest.User{Subject: "7"})}
	identity := "/auth/identities/" + ada.Post("acme", "/auth/signup.link.account", link).Want(200).Field("id")

	noPIN, unstored := w.newAuthenticator(), w.newAuthenticator()
	noPIN.unverified, unstored.unstored = true, true
	for _, a := range []*authenticator{noPIN, unstored} {
		a.register(ada, "").Want(200)
		ada.Do("DELETE", "acme", identity, nil).Want(409, "conflict")
	}
	w.newAuthenticator().register(ada, "").Want(200)
	moved := w.Reload(func(c *gateway.Config) { c.Domain = "moved.test" })
	moved.Enter("acme", w.ada).Do("DELETE", "acme", identity, nil).Want(409, "conflict")
	ada.Do("DELETE", "acme", identity, nil).Want(200)
}

func TestGuessingAMailboxProofIsBoundedPerAddress(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	prove := func(suffix string) error { // each time in a new sign-in, with a new code
		browser := federation.Browser{Nonces: []string{"nonce"}}
		state, err := w.Federation.AskMailbox(t.Context(), browser, &federation.Flow{})
		w.Must(err)
		f, err := w.Federation.Waiting(t.Context(), browser, state)
		w.Must(err)
		w.Must(w.Federation.MailProof(t.Context(), state, f, email))
		return w.Federation.ProveMailbox(t.Context(), state, f, w.Letter(email).Code+suffix)
	}
	for range 10 {
		if err := prove("0"); !fault.Is(err, fault.InvalidCode) {
			t.Fatalf("a wrong code gave %v", err)
		}
	}
	if err := prove(""); !fault.Is(err, fault.LockedOut) {
		t.Fatalf("the eleventh code gave %v", err)
	}
	w.Advance(16 * time.Minute)
	w.Must(prove(""))
}

func TestOnlyTheOwnerGetsPastEnforcedSSOAndNotPastAStep(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	owner, c := w.User(w.acme, "owner@example.com", "owner"), w.Client()
	byCode := func(address string) *response {
		c.Post("acme", "/auth/signin.email", body{"email": address}).Want(200)
		return c.Post("acme", "/auth/signin.email/confirm", body{"email": address, "code": w.Letter(address).Code})
	}
	w.setPolicy(account.Policy{Methods: []string{account.MethodSSO}, RequireMFA: true})
	byCode(email).Want(403, "sign_in_method_not_allowed")
	enterWorkspace(c, byCode(owner.Email)).Want(403, "mfa_enrollment_required")
	w.setPolicy(account.Policy{Methods: []string{account.MethodSSO}})
	enterWorkspace(c, byCode(owner.Email)).Want(200).WantField("user.id", owner.ID)
}
