package api_test

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func TestALogoutAfterAnIdleTimeoutEndsTheWholeSignIn(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	f.ChangeAccount(f.acme, func(a *account.Account) { a.Policy.IdleTimeout = account.Duration(10 * time.Minute) })
	for name, logout := range f.logouts() {
		for _, noticed := range []bool{false, true} {
			ada, elsewhere := f.Enter("", f.inAcme, f.inGlobex), f.Enter("globex", f.inGlobex)
			switched := f.bearerOf(f.Client().Bearer(ada.Token).Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "globex"}))
			if f.Advance(20 * time.Minute); noticed {
				ada.Get("acme", "/").Want(401)
			}
			switched.Get("globex", "/").Want(200)
			if logout(ada); switched.Get("globex", "/").Status != 401 {
				t.Errorf("%s, noticed %t: the other session is still open", name, noticed)
			}
			elsewhere.Get("globex", "/").Want(200)
		}
	}
}

func TestAnExpiredRefreshTokenStillLogsOut(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("", f.inAcme, f.inGlobex)
	other := ada.Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "globex"}).Want(200)
	refresh := func() *gatewaytest.Response {
		other = f.Client().Post("globex", "/auth/refresh", gatewaytest.Body{"refresh_token": other.Field("refresh_token")})
		return other
	}
	for range 2 {
		f.Advance(4 * 24 * time.Hour)
		refresh().Want(200)
	}
	f.Must(f.Node.Store.Sweep(t.Context()))
	logout := func(in gatewaytest.Body) *gatewaytest.Response { return f.Client().Post("", "/auth/logout", in) }
	logout(gatewaytest.Body{"refresh_token": ada.RefreshToken + "A"}).Want(401)
	logout(gatewaytest.Body{"refresh_token": ada.RefreshToken, "all": true}).Want(401)
	refresh().Want(200)
	logout(gatewaytest.Body{"refresh_token": ada.RefreshToken}).Want(200)
	refresh().Want(401)
}
