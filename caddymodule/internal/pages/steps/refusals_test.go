package steps_test

import (
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/account"
)

func TestRefusalsAreCountedByMethodOrStep(t *testing.T) {
	w := newWorld(t, gateway.Config{RateLimit: "on"})
	var seen []string
	w.SignIn.Observe = func(method, outcome string) { seen = append(seen, method+" "+outcome) }
	c := w.Client()

	w.setPolicy(account.Policy{DeviceApproval: true, LockoutAttempts: 1})
	in := body{"pre_auth_token": w.held(c, 403, "device_approval_required"), "otp": "0", "code": "0"}
	c.Post("acme", "/auth/device/approve", in).Want(401)
	w.enroll(w.Enter("acme", w.ada))
	c.Post("acme", "/auth/totp/verify", in).Want(401)
	w.newAuthenticator().login(c, "acme").Want(401)
	for _, status := range []int{401, 429} {
		c.Post("acme", "/auth/login", body{"email": email, "password": "Wrong-pass-1"}).Want(status)
	}

	want := "device invalid_code, totp invalid_code, passkey invalid_credentials, password invalid_credentials, password locked_out"
	if got := strings.Join(seen, ", "); got != want {
		t.Errorf("counted %s, want %s", got, want)
	}
}

func TestSeveralTicketCookies(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	resume := func(first, second string) *response {
		return w.Client().With("Cookie", "__Host-tg_ticket="+first+"; __Host-tg_ticket="+second).Get("acme", "/auth/login/continue")
	}
	resume("stale", w.ticket()).Want(302)
	resume(w.ticket(), "stale").Want(302)
	resume(w.ticket(), w.ticket()).Want(401) // one may be planted
}
