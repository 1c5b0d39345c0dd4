package gate_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func TestPresetsSendTheirHeadersAndStripTheirFamily(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.ChangeUser(f.user, func(u *account.User) { u.Name = "Zoë\r\nX: y" })
	const email, name = "ada@example.com", "Zo%C3%AB%0D%0AX: y"
	for preset, headers := range map[string]map[string]string{
		"remote-user": {"Remote-User": email, "Remote-Email": email, "Remote-Name": name, "Remote-Groups": "member", "Remote_user": "", "Remote.user": ""},
		"oauth2-proxy": {
			"X-Forwarded-User": email, "X-Forwarded-Email": email, "X-Forwarded-Preferred-Username": email, "X-Forwarded-Groups": "member",
			"X-Forwarded-Access-Token": "", "X-Auth-Request-Email": "",
		},
		"Grafana": {"X-Webauth-User": email, "X-Webauth-Email": email, "X-Webauth-Name": name, "X-Webauth-Groups": "member", "X-Webauth-Role": ""},
	} {
		f.Site.Gate = gate.Gate{Public: f.patterns("/about")}
		f.Must(f.Site.SendPreset(preset))
		for header, want := range headers {
			r := f.ada.With(header, "root").With("Connection", "close, "+header).Get("acme", "/")
			wantUpstream(t, r, header, want)
			wantUpstream(t, r, "Connection", "close")
			wantUpstream(t, f.Client().With(header, "root").Get("acme", "/about"), header, "")
		}
		wantUpstream(t, f.ada.With("Remote-Users", "7").Get("acme", "/"), "Remote-Users", "7")
	}
}

func TestAHostWithNoAccountSendsTheIDAsTheLogin(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Must(f.Site.SendPreset("remote-user"))
	r := f.Enter("", f.user).With("Remote-Email", "root@example.com").Get("", "/")
	wantUpstream(t, r, "Remote-User", f.user.ID)
	wantUpstream(t, r, "Remote-Email", "")
}

func TestAFieldGoesInTheHeaderThatASiteChooses(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Site.Public = f.patterns("/about")
	f.Must(f.Site.SendPreset("grafana"))
	f.Must(f.Site.SendField("x-tenant", "Account.Slug"))
	f.Must(f.Site.SendField("X-WEBAUTH-USER", "user.id"))
	r := f.ada.With("X_tenant", "globex").Get("acme", "/")
	wantUpstream(t, r, "X-Tenant", "acme")
	wantUpstream(t, r, "X_tenant", "")
	wantUpstream(t, r, "X-Webauth-User", f.user.ID)
	wantUpstream(t, f.Client().With("X-Tenant", "globex").Get("acme", "/about"), "X-Tenant", "")
}

func TestWrongHeaderSettingsAreRefused(t *testing.T) {
	g := gate.Gate{PassToken: true}
	if err := g.SendField("X-Key", "user.id"); err != nil {
		t.Fatal(err)
	}
	for want, err := range map[string]error{
		"the presets are grafana": g.SendPreset("authelia"),
		"the fields are user.id":  g.SendField("X-A", "user.password"),
		`"X A" is not`:            g.SendField("X A", "user.id"),
		`"X-*" is not`:            g.SendField("X-*", "user.id"),
		"Cookie has a meaning":    g.SendSecret("key", "Cookie"),
		"x_auth_user_id has a":    g.SendField("x_auth_user_id", "user.email"),
		"set twice":               g.SendSecret("key", "x_key"),
		"pass_token":              g.SendSecret("key", "Authorization"),
		"A secret's name":         g.SendSecret("a/b", "X-B"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnAssertionIsSignedOnceAndFollowsItsUser(t *testing.T) {
	f := newSignedIn(t, gateway.Config{Signing: gateway.Signing{Algorithm: "hs256", Secret: strings.Repeat("s", 32)}})
	f.Site.Assertion, f.Site.Public = true, f.patterns("/about")
	f.Sync()
	read := func(host string) (*jwt.Token, jwt.MapClaims) {
		t.Helper()
		claims := jwt.MapClaims{}
		token, _, err := jwt.NewParser().ParseUnverified(f.ada.Get(host, "/").Want(200).Upstream.Get(gate.AssertionHeader), claims)
		f.Must(err)
		return token, claims
	}
	first, claims := read("acme")
	audience, _ := claims.GetAudience()
	if first.Header["alg"] != "ES256" || first.Header["typ"] != "tenantgate-assertion+jwt" || strings.Join(audience, " ") != "acme.example.test" ||
		claims["sub"] != f.user.ID || claims["account_slug"] != "acme" || claims["exp"] != float64(f.Now().Unix()+120) {
		t.Errorf("the assertion is %v %v", first.Header, claims)
	}
	if other, _ := read(""); other.Raw == first.Raw {
		t.Error("two hosts got one assertion")
	}
	f.Advance(59 * time.Second)
	if again, _ := read("acme"); again.Raw != first.Raw {
		t.Error("it was signed again within its first minute")
	}
	f.Advance(time.Second)
	if again, _ := read("acme"); again.Raw == first.Raw {
		t.Error("it was sent past half of its life")
	}
	kid, err := f.Node.Keys.Rotate(t.Context())
	f.Must(err)
	if rotated, _ := read("acme"); rotated.Header["kid"] != kid {
		t.Error("the old key's assertion was sent after a rotation")
	}
	f.ChangeUser(f.user, func(u *account.User) { u.Role = "manager" })
	if _, claims := read("acme"); claims["role"] != "manager" {
		t.Errorf("the role is still %v", claims["role"])
	}
	wantUpstream(t, f.Client().With(gate.AssertionHeader, first.Raw).Get("acme", "/about"), gate.AssertionHeader, "")
}

func TestAnAssertionIsNoCredential(t *testing.T) {
	// On a host of this name, its audience is that of an access token.
	f := newSignedIn(t, gateway.Config{})
	assertion, err := f.Sessions.Assert(t.Context(), f.ada.Principal, "tenantgate")
	f.Must(err)
	stranger := f.Client()
	stranger.Bearer(assertion).Get("acme", "/").Want(401)
	stranger.Post("acme", "/auth/refresh", gatewaytest.Body{"refresh_token": assertion}).Want(401)
	stranger.SetCookie("acme", "tg_access", assertion)
	stranger.Get("acme", "/").Want(401)
}

const billingSecret = "/auth/admin/accounts/acme/secrets/billing"

func (f signedIn) owner(a account.Account) *gatewaytest.Client {
	return f.Enter(a.Slug, f.User(a, "owner@example.com", "owner"))
}

func (f signedIn) superadmin() *gatewaytest.Client {
	return f.Enter("", f.User(account.Account{ID: account.SystemID}, "root@example.com", "member"))
}

// events returns acme's audit log as text.
func (f signedIn) events() string {
	events, err := f.Node.Store.Events(f.T.Context(), f.acme.ID, account.EventFilter{}, account.Window{Limit: 100})
	f.Must(err)
	return fmt.Sprint(events)
}

func putSecret(c *gatewaytest.Client, host, value string) *gatewaytest.Response {
	return c.Do(http.MethodPut, host, billingSecret, gatewaytest.Body{"value": value})
}

func TestASecretReachesTheUpstreamOfItsAccountAlone(t *testing.T) {
	for _, header := range []string{"X-Api-Key", "Authorization"} {
		f := newSignedIn(t, gateway.Config{})
		f.Site.Public = f.patterns("/about")
		f.Must(f.Site.SendSecret("Billing", header))
		owner, neighbour, peer := f.owner(f.acme), f.owner(f.Account("globex")), f.Peer()
		peer.Site = f.Site
		ada := f.ada.Bearer("").With(header, "mine")

		wantUpstream(t, ada.Get("acme", "/"), header, "")
		wantUpstream(t, ada.On(peer).Get("acme", "/"), header, "")
		putSecret(owner, "acme", " Bearer sk-1\n").Want(200).WantNoText("sk-1")
		peer.Sync()
		for _, c := range []*gatewaytest.Client{ada, ada.On(peer), f.ada} {
			r := c.With("Connection", header).Get("acme", "/")
			wantUpstream(t, r, header, "Bearer sk-1")
			wantUpstream(t, r, "Connection", "")
		}
		wantUpstream(t, f.Client().With(header, "mine").Get("acme", "/about"), header, "")
		wantUpstream(t, neighbour.Get("acme", "/about"), header, "")
		wantUpstream(t, neighbour.Get("globex", "/"), header, "")
		wantUpstream(t, ada.Do(http.MethodTrace, "acme", "/", nil), header, "")

		putSecret(owner, "acme", "sk-2").Want(200)
		wantUpstream(t, ada.Get("acme", "/"), header, "sk-2")
		owner.Do(http.MethodDelete, "acme", billingSecret, nil).Want(200)
		wantUpstream(t, ada.Get("acme", "/"), header, "")
		owner.Do(http.MethodDelete, "acme", billingSecret, nil).Want(404, "not_found")
	}
}

func TestASecretIsSealedCachedAndNeverReadBack(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Must(f.Site.SendSecret("billing", "X-Api-Key"))
	f.Must(f.Site.SendSecret("absent", "X-Other-Key"))
	owner := f.owner(f.acme)
	putSecret(f.Enter("acme", f.User(f.acme, "max@example.com", "manager")), "acme", "sk-0").Want(403, "forbidden")
	putSecret(f.owner(f.Account("globex")), "globex", "sk-0").Want(404)
	for _, unfit := range []string{"", " ", "sk-0\r\nX: y", "sk-0é", "sk-0\x00", strings.Repeat("sk-0", 1025)} {
		putSecret(owner, "acme", unfit).Want(422).WantField("errors.0.field", "value").WantNoText("sk-0")
	}
	owner.Do(http.MethodPut, "acme", billingSecret+"!", gatewaytest.Body{"value": "x"}).Want(422).WantField("errors.0.field", "name")
	putSecret(f.superadmin(), "", "sk-live-1").Want(200)

	owner.Get("acme", "/auth/admin/accounts/acme/secrets").Want(200).WantField("items.0.name", "billing").WantNoText("sk-live-1")
	owner.Get("acme", billingSecret).Want(405)
	if events := f.events(); !strings.Contains(events, "secret.set") || strings.Contains(events, "sk-live-1") {
		t.Errorf("the audit log has %s", events)
	}
	sealed, err := f.Node.Store.SealedSecret(t.Context(), f.acme.ID, "billing")
	if err != nil || bytes.Contains(sealed, []byte("sk-live-1")) {
		t.Errorf("stored as %q, %v", sealed, err)
	}
	f.ada.Get("acme", "/").Want(200)
	f.Secrets.Store = nil // a call would panic
	wantUpstream(t, f.ada.Get("acme", "/"), "X-Api-Key", "sk-live-1")
}
