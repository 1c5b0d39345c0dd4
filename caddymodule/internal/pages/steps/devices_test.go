package steps_test

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/signin/approval"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

// trust signs ada in on a new device, by way of its mailed code.
func (w *world) trust(c *client, fp string) {
	w.T.Helper()
	in := body{"pre_auth_token": w.held(c, 403, "device_approval_required"), "fp": fp}
	c.Post("acme", "/auth/device/challenge", in).Want(200)
	in["otp"] = w.Letter(email).Code
	c.Post("acme", "/auth/device/approve", in).Want(200)
	c.Post("acme", "/auth/session-exchange", in).Want(200)
}

func TestTrustedDeviceGetsPastALockout(t *testing.T) {
	w := newWorld(t, gateway.Config{RateLimit: "on"})
	w.setPolicy(account.Policy{DeviceApproval: true, LockoutAttempts: 2})
	w.trust(w.Client(), "phone")
	login := func(fp, password string) *response {
		return w.Client().Post("acme", "/auth/login", body{"email": email, "password": password, "fp": fp})
	}
	lock := func(fp string) {
		for range 2 {
			login(fp, "Wrong-pass-1").Want(401, "invalid_credentials")
		}
		login(fp, gatewaytest.Password).Want(429, "locked_out")
	}
	lock("stranger")
	phone := w.Client().Bearer(login("phone", gatewaytest.Password).Want(200).Field("access_token"))
	login("another stranger", gatewaytest.Password).Want(429, "locked_out")

	change := body{"current_password": gatewaytest.Password, "new_password": gatewaytest.Password}
	w.Enter("acme", w.ada).Post("acme", "/auth/password/change", change).Want(429, "locked_out")
	phone.Post("acme", "/auth/password/change", change).Want(200)
	lock("phone")
}

func TestUnusedDevicesAreSwept(t *testing.T) {
	w := newWorld(t, withPlaces(t))
	w.setPolicy(account.Policy{DeviceApproval: true})
	store := w.Node.Store
	login := func(fp string) *response {
		return w.Client().Post("acme", "/auth/session-exchange", body{"pre_auth_token": w.ticket(), "fp": fp})
	}
	sweep := func(wantDevices int, want approval.Familiar) {
		t.Helper()
		w.Must(store.Sweep(t.Context()))
		devices, err := store.TrustedDevices(t.Context(), w.ada.ID, time.Unix(1, 0))
		w.Must(err)
		known, err := store.FamiliarTraits(t.Context(), w.ada.ID, approval.Traits{Device: secret.Digest("drawer"), Network: "81.2.69.0/24", Country: "GB"})
		if w.Must(err); len(devices) != wantDevices || known != want {
			t.Fatalf("got %d devices and %+v, want %d and %+v", len(devices), known, wantDevices, want)
		}
	}
	w.trust(w.from(london), "drawer")
	w.trust(w.Client(), "phone")

	w.Advance(device.TrustTTL - time.Second)
	login("phone").Want(200)
	sweep(2, approval.Familiar{Device: true, Network: true, Country: true, AnyCountry: true})
	w.Advance(time.Second)
	login("drawer").Want(403, "device_approval_required") // before any sweep
	sweep(1, approval.Familiar{Country: true, AnyCountry: true})
	login("phone").Want(200)
}
