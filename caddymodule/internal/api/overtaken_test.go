package api_test

import (
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

func TestASlowBodyDoesNotOutlastItsSession(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	for path, body := range map[string]gatewaytest.Body{
		"/auth/password/change":                 {"current_password": gatewaytest.Password, "new_password": otherPassword},
		"/auth/totp/enroll":                     {},
		"/auth/admin/accounts/acme/invitations": {"email": "eve@example.com", "role": "manager"},
	} {
		here, elsewhere := f.Enter("acme", f.inAcme), f.Enter("acme", f.inAcme)
		slow := here.Stalling(func() { elsewhere.Post("acme", "/auth/logout", gatewaytest.Body{"all": true}).Want(200) })
		if got, after := slow.Post("acme", path, body).Status, here.Get("acme", "/").Status; got != 401 || after != 401 {
			t.Errorf("%s got %d, and its session then %d; want 401", path, got, after)
		}
		f.inAcme = f.ChangeUser(f.inAcme, func(*account.User) {})
	}
	f.login("acme", gatewaytest.Password).Want(200)
}

func TestASlowBodyDoesNotOutlastItsRole(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	bob := f.User(f.acme, "bob@example.com", "manager")
	slow := f.Enter("acme", bob).Stalling(func() { f.ChangeUser(bob, func(u *account.User) { u.Role = "member" }) })
	slow.Post("acme", "/auth/admin/accounts/acme/invitations", gatewaytest.Body{"email": "eve@example.com", "role": "manager"}).Want(403, "forbidden")
}

func TestAVoidSessionChangesNoCredential(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("acme", f.inAcme)
	f.ChangeUser(f.inAcme, (*account.User).SignOutEverywhere)
	if err := f.SignIn.ChangePassword(t.Context(), ada.Principal, gatewaytest.Password, otherPassword); !session.Ended(err) {
		t.Errorf("changing the password: got %v, want the session to have ended", err)
	}
	if _, err := f.MFA.BySession(t.Context(), ada.Principal); !session.Ended(err) {
		t.Errorf("changing a factor: got %v, want the session to have ended", err)
	}
	ada.Get("acme", "/").Want(401)
}

func TestALogoutDuringAPasswordChangeLasts(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("acme", f.inAcme)
	f.Overtake(func() { f.ChangeUser(f.inAcme, (*account.User).SignOutEverywhere) })
	ada.Post("acme", "/auth/password/change", gatewaytest.Body{"current_password": gatewaytest.Password, "new_password": otherPassword}).Want(401)
	ada.Get("acme", "/").Want(401)
}
