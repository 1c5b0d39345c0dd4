package shell_test

import (
	"net/url"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func TestWhoGetsIn(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{Prefix: "/sso"})
	acme := e.Account("acme")
	e.Account("globex")
	user := e.User(acme, "ada@example.com", "member")
	ada := e.Enter("acme", user)
	ada.With("Accept", "text/html").Get("acme", "/sso/settings").Want(403).WantText("bearer token")
	ada.Browser().Get("acme", "/sso/settings").Want(200).WantNoText("/sso/console", "Switch account", `"/auth/`)
	e.Enter("acme", e.User(acme, "max@example.com", "manager")).Browser().Get("acme", "/sso/settings").WantText("/sso/console")

	e.ChangeUser(user, (*account.User).SignOutEverywhere)
	if got := ada.Browser().Submit("acme", "/sso/settings/sessions/x/end", nil).URL; got.Query().Get("return_to") != "/sso/settings/sessions" {
		t.Errorf("a form of an ended session leads to %s", got)
	}
}

func TestANoticeIsShownOnceAndOnlyToItsSession(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	user := e.User(e.Account("acme"), "ada@example.com", "")
	ada := e.Enter("acme", user).Bearer("")
	address := ada.Submit("acme", "/auth/settings", url.Values{"name": {"Ada"}}).Want(303).Header.Get("Location")
	e.Enter("acme", user).Browser().Get("acme", address).Want(200).WantNoText("is saved")
	ada.Get("acme", address).WantText("is saved")
	ada.Get("acme", address).WantNoText("is saved")
	ada.Get("acme", "/auth/settings?notice=Call+this+number").Want(200).WantNoText("Call this number")
}

func TestSwitchingAccounts(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	acme, globex, initech := e.Account("acme"), e.Account("globex"), e.Account("initech")
	here, there := e.User(acme, "ada@example.com", ""), e.User(globex, "ada@example.com", "")
	e.User(initech, "ada@example.com", "")
	for _, host := range []string{"acme", ""} {
		ada := e.Enter(host, here, there).Browser()
		ada.Get(host, "/auth/settings").WantPage().WantText(globex.ID, "https://initech.example.test/auth/login").WantNoText(initech.ID)
		ada.Post(host, "/auth/switch/account", url.Values{"account": {globex.ID}}).Want(403)
		ada.Submit(host, "/auth/switch/account", url.Values{"account": {initech.ID}}).Want(403)
		landed := ada.Submit(host, "/auth/switch/account", url.Values{"account": {globex.ID}}).Want(200)
		ada.Get(landed.URL.Host, "/auth/me").WantField("account.slug", "globex")
	}
}

func TestSwitchingOrganizations(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	acme := e.Account("acme")
	user := e.User(acme, "ada@example.com", "")
	ids := map[string]string{}
	for _, name := range []string{"East", "West", "Secret"} {
		o, err := e.Accounts.CreateOrganization(t.Context(), account.Operator, acme.ID, name)
		e.Must(err)
		if ids[name] = o.ID; name != "Secret" {
			e.Must(e.Accounts.AddToOrganization(t.Context(), account.Operator, acme.ID, o.ID, user.ID))
		}
	}
	ada := e.Enter("acme", user).Browser()
	ada.Get("acme", "/auth/settings").WantText("East", "West").WantNoText("Secret")
	ada.Submit("acme", "/auth/switch/organization", url.Values{"organization_id": {ids["Secret"]}}).Want(403)
	ada.Submit("acme", "/auth/switch/organization", url.Values{"organization_id": {ids["West"]}, "return_to": {"/auth/settings"}}).Want(200).WantText("<dd>West</dd>")
	if got := ada.Get("acme", "/").Upstream.Get("X-Auth-Account-Organization"); got != ids["West"] {
		t.Errorf("the app is told of organization %q", got)
	}
}
