package api_test

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

// Only the least time is checked, which no load can shorten.
func TestAnUnknownAddressIsAnsweredNoSooner(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{RateLimit: "on"})
	for path, status := range map[string]int{"forgot-password": 200, "resend-verification": 200, "signin.email": 200, "signin.email/confirm": 401, "login": 401} {
		began := time.Now()
		f.Client().Post("acme", "/auth/"+path, gatewaytest.Body{"email": "nobody@example.com", "code": "AAAAAAAA", "password": otherPassword}).Want(status)
		if took := time.Since(began); took < 200*time.Millisecond {
			t.Errorf("%s answered in %s", path, took)
		}
	}
}

func TestEnteringAWorkspaceIsLimited(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{RateLimit: "on"})
	for range 5 {
		f.Client().Post("", "/auth/signin.workspace", gatewaytest.Body{"token": "spent.AA0001"}).Want(401, "invalid_ticket")
	}
	f.Client().Post("", "/auth/signin.workspace", gatewaytest.Body{"token": "spent.AA0002"}).Want(429, "rate_limited")
	f.Client().Post("", "/auth/signin.workspace", gatewaytest.Body{"token": "another.AA0001"}).Want(401, "invalid_ticket")
}

func TestASuperadminsWrongCodeIsAudited(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	system, err := f.Accounts.Find(t.Context(), account.SystemSlug)
	f.Must(err)
	root := f.Enter("", f.User(system, "root@example.com", ""))
	in := gatewaytest.Body{"email": "root@example.com", "account": "system", "code": "AAAAAAAA"}
	f.Client().Post("", "/auth/signin.email", in).Want(200)
	f.Client().Post("", "/auth/signin.email/confirm", in).Want(401, "invalid_code")
	root.Get("", "/auth/admin/accounts/system/audit?action=signin.failed").WantField("items.#", 1)
}
