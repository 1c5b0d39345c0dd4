package steps_test

import (
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const london, boxford, sweden, america = "81.2.69.142", "2.125.160.216", "89.160.20.112", "2001:480::1"

func withPlaces(t *testing.T) gateway.Config {
	return gateway.Config{GeoIP: gateway.GeoIP{File: testenv.Shared(t, "testdata/geo/GeoLite2-City-Test.mmdb")}}
}

func (w *world) decide(verdict, token string) *response {
	return w.Client().Post("acme", "/auth/login/"+verdict, body{"token": token})
}

func (w *world) mailedToken() string { return gatewaytest.LinkToken(w.Letter(email).Actions[0]) }

func TestSuspiciousSignInWaitsForTheMailbox(t *testing.T) {
	w := newWorld(t, withPlaces(t))
	w.setPolicy(account.Policy{SuspiciousLogin: account.SuspiciousApprove})
	laptop := w.from(london)
	ada := laptop.Bearer(w.login(laptop).Want(200).Field("token"))
	ada.Get("acme", "/auth/sessions").WantField("items.0.place", "London, GB").WantField("items.0.current", true)
	laptop.Address = boxford
	w.login(laptop).Want(200)
	w.login(w.from("81.2.69.143")).Want(200)
	w.wantMail(0)

	laptop.Address = sweden
	ticket := w.held(laptop, 202, "approval_pending")
	letter := w.Letter(email)
	for _, sent := range []string{ticket, laptop.Cookie("acme", web.DeviceCookie), laptop.Cookie("acme", web.CSRFCookie), ""} {
		w.decide("approve", sent).Want(400, "invalid_token")
	}
	for _, link := range letter.Actions {
		w.Client().Do(http.MethodHead, "", link.URL, nil)
		w.wantText(w.Client().Get("", link.URL), "Linköping, SE")
	}
	exchange(w.from(london), ticket).Want(202)
	w.wantMail(0)
	token := gatewaytest.LinkToken(letter.Actions[0])
	w.decide("approve", token).Want(200)
	w.decide("deny", token).Want(400, "invalid_token")
	exchange(laptop, ticket).Want(200)
	w.login(laptop).Want(200)

	thief := w.from(america)
	ticket = w.held(thief, 202, "approval_pending")
	w.decide("deny", w.mailedToken()).Want(200)
	exchange(thief, ticket).Want(403, "login_denied")
	ada.Get("acme", "/auth/me").Want(401)
}

func TestNotifyLetsASuspiciousSignInThrough(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.setPolicy(account.Policy{SuspiciousLogin: account.SuspiciousNotify})
	w.login(w.from(london)).Want(200)
	w.wantMail(0)
	w.login(w.from(sweden)).Want(200)
	w.wantMail(1)
}

func TestUnreadablePlacesStopTheStart(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	settings := *w.Settings
	settings.Config.GeoIP.File = filepath.Join(t.TempDir(), "missing.mmdb")
	if _, err := gateway.New(&settings, w.Node, w.Log); err == nil || !strings.Contains(err.Error(), "missing.mmdb") {
		t.Fatalf("got %v", err)
	}
}

func TestDeviceApprovalFollowsTheSecondFactor(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	ada, c := w.Enter("acme", w.ada), w.Client()
	secret, _ := w.enroll(ada)
	w.setPolicy(account.StrictPolicy())
	in := body{"pre_auth_token": w.held(c, 403, "totp_required"), "fp": "phone", "code": w.code(secret), "otp": "wrong!"}
	post := func(path string) *response { return c.Post("acme", "/auth/"+path, in) }
	post("device/challenge").Want(409)
	w.wantMail(0)
	post("totp/verify").Want(200)
	post("device/challenge").Want(200)
	dead := w.Letter(email).Code
	post("device/challenge").Want(200)
	w.wantMail(0)
	for range 5 {
		post("device/approve").Want(401, "invalid_code")
	}
	in["otp"] = dead
	post("device/approve").Want(401, "invalid_code")
	post("device/challenge").Want(200)
	in["otp"] = w.Letter(email).Code
	w.Advance(5 * time.Minute)
	post("device/approve").Want(401, "invalid_code")
	post("device/challenge").Want(200)
	in["otp"] = w.Letter(email).Code
	post("device/approve").Want(200)
	post("session-exchange").Want(423, "session_active")

	id := ada.Get("acme", "/auth/trusted-devices").WantField("items.#", 1).Field("items.0.id")
	bob := w.Enter("acme", w.User(w.acme, "bob@example.com", "member"))
	bob.Do(http.MethodDelete, "acme", "/auth/trusted-devices/"+id, nil).Want(404)
	ada.Post("acme", "/auth/trusted-devices/revoke", nil).Want(422)
	ada.Post("acme", "/auth/trusted-devices/revoke", body{"fp": "phone"}).Want(200)
	post("session-exchange").Want(403, "device_approval_required")
}

func TestApprovalMailIsRateLimited(t *testing.T) {
	w := newWorld(t, gateway.Config{RateLimit: "on"})
	w.Enter("acme", w.ada)
	w.setPolicy(account.Policy{SingleSession: true})
	for range 3 {
		exchange(w.Client(), w.held(w.Client(), 423, "session_active")).Want(423)
	}
	w.login(w.Client()).Want(429, "rate_limited")
	w.wantMail(3)
}

func TestRacingSignInsLeaveOneSession(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.setPolicy(account.Policy{SingleSession: true})
	nodes, answers := []*gatewaytest.Env{w.Env, w.Peer()}, make([]*response, 2)
	var racers sync.WaitGroup
	for i, ticket := range []string{w.ticket(), w.ticket()} {
		racers.Go(func() { answers[i] = exchange(nodes[i].Client(), ticket) })
	}
	racers.Wait()
	won, lost := answers[0], answers[1]
	if won.Status != 200 {
		won, lost = lost, won
	}
	old := w.Client().Bearer(won.Want(200).Field("token"))
	old.Get("acme", "/auth/sessions").WantField("items.#", 1)
	w.decide("approve", w.mailedToken()).Want(200)
	old.Get("acme", "/auth/me").Want(401)
	exchange(w.Client(), lost.Want(423).Field("pre_auth_token")).Want(200)
}

func TestStrictPagesNeedNoScript(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.Enter("acme", w.ada)
	w.setPolicy(account.StrictPolicy())
	c, reader := w.Client(), w.Client()
	page := w.wantText(w.browse(c), "Approve this device")
	if page = submit(c, page, "otp", w.Letter(email).Code).Want(200); page.Header.Get("Refresh") == "" {
		t.Fatalf("%s does not reload itself", page.URL)
	}
	link := w.Letter(email).Actions[0]
	w.wantText(reader.Browser().Get("", link.URL), "signed out everywhere else")
	w.wantText(reader.Browser().Submit("acme", "/auth/login/approve", url.Values{"token": {gatewaytest.LinkToken(link)}}), "Sign-in approved")
	w.wantApp(c.Browser().Get("", page.URL.String()), "/reports/7")
}

func TestIdleSessionEndsAndABusyOneIsWrittenOnceAMinute(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	w.setPolicy(account.Policy{IdleTimeout: account.Duration(10 * time.Minute)})
	busy, idle := w.Enter("acme", w.ada), w.Enter("acme", w.ada)
	written := map[time.Time]bool{}
	for range 15 * 6 {
		busy.Get("acme", "/reports").Want(200)
		w.Advance(10 * time.Second)
		st, err := w.Node.Store.StandingOfSession(t.Context(), busy.Principal.SessionID)
		w.Must(err)
		written[st.Session.LastSeenAt] = true
	}
	if len(written) > 15 {
		t.Errorf("%d writes in 15 minutes", len(written))
	}
	idle.Get("acme", "/reports").Want(401)
}

func TestUsersEndOnlyTheirOwnSessions(t *testing.T) {
	w := newWorld(t, gateway.Config{})
	ada, bob := w.Enter("acme", w.ada), w.Enter("acme", w.User(w.acme, "bob@example.com", "owner"))
	w.Advance(time.Second)
	other := w.Client().With("User-Agent", "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0")
	other = other.Bearer(w.login(other).Field("token"))
	id := ada.Get("acme", "/auth/sessions").WantField("items.0.device", "Firefox on Linux").WantField("items.0.current", false).Field("items.0.id")
	ada.Get("acme", "/auth/activity?limit=1").WantField("items.0.action", "signin.succeeded").WantField("items.0.address", other.Address)
	bob.Do(http.MethodDelete, "acme", "/auth/sessions/"+id, nil).Want(404)
	ada.Do(http.MethodDelete, "acme", "/auth/sessions/"+id, nil).Want(200)
	other.Get("acme", "/reports").Want(401)
}
