package api_test

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

func TestACookiesAccessTokenEarnsNothingThatOutlastsIt(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada, stay := f.Enter("acme", f.inAcme), gatewaytest.Body{"account": "acme"}
	copied := ada.Cookie("acme", "tg_access")
	f.Advance(59 * time.Minute)

	asBearer := f.Client().Bearer(copied).Post("acme", "/auth/switch-workspace", stay).WantField("refresh_token", "").WantField("expires_in", 60)
	browser := f.Client().With("X-CSRF-Token", "made-up")
	browser.SetCookie("acme", "tg_access", copied)
	browser.SetCookie("acme", "tg_csrf", "made-up")
	asCookie := browser.Post("acme", "/auth/switch-workspace", stay).WantField("refresh_token", "")
	pair := ada.Post("acme", "/auth/switch-workspace", stay)

	f.Advance(time.Minute)
	f.bearerOf(asBearer).Get("acme", "/").Want(401)
	f.bearerOf(asCookie).Get("acme", "/").Want(401)
	f.refresh(pair.Field("refresh_token")).Want(200)
	ada.Bearer("").Get("acme", "/").Want(200)
}

func TestAnAPIKeyTakesARecentSignIn(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("acme", f.inAcme)
	f.Advance(15 * time.Minute)
	id := ada.Post("acme", "/auth/api-keys", nil).Want(201).Field("id")
	f.Advance(time.Second)
	ada.Post("acme", "/auth/api-keys", nil).Want(403, "recent_sign_in_required")
	ada.Browser().Get("acme", "/auth/settings/api-keys/new").Want(403).WantText("Sign in again")
	ada.Do("DELETE", "acme", "/auth/api-keys/"+id, nil).Want(200)
}

func TestAResetDeletesAPIKeys(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	keyOf := func(host string, u account.User) *gatewaytest.Client {
		key := f.Client().Bearer(f.Enter(host, u).Post(host, "/auth/api-keys", nil).Want(201).Field("key"))
		key.Get(host, "/").Want(200)
		return key
	}
	acme, globex := keyOf("acme", f.inAcme), keyOf("globex", f.inGlobex)
	acme.Get("acme", "/auth/identities").Want(403, "forbidden")

	f.Enter("acme", f.inAcme).Post("acme", "/auth/password/change", gatewaytest.Body{"current_password": gatewaytest.Password, "new_password": otherPassword}).Want(200)
	acme.Get("acme", "/").Want(200)

	f.Client().Post("acme", "/auth/forgot-password", gatewaytest.Body{"email": adaEmail}).Want(200)
	token := gatewaytest.LinkToken(f.Letter(adaEmail).Actions[0])
	f.Client().Post("acme", "/auth/reset-password", gatewaytest.Body{"token": token, "new_password": otherPassword}).Want(200)
	acme.Get("acme", "/").Want(401)
	globex.Get("globex", "/").Want(200)

	f.Must(f.MFA.Reset(t.Context(), account.Operator, f.globex, f.inGlobex.ID))
	globex.Get("globex", "/").Want(401)
}

func TestAResetThatOvertakesANewKeyRefusesIt(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	checked := f.Enter("acme", f.inAcme).Principal
	f.ChangeUser(f.inAcme, (*account.User).SignOutEverywhere)
	if _, _, err := f.Sessions.CreateAPIKey(t.Context(), checked, session.NewAPIKey{}); !session.Ended(err) {
		t.Errorf("got %v, want the session to have ended", err)
	}
}
