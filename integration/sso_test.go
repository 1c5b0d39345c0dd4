package integration_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

func wantSSOHeaders(t *testing.T, b *harness.Browser, want map[string]string) {
	t.Helper()
	echo := b.Echo()
	for name, value := range want {
		if got := echo.Header.Get("X-Auth-" + name); got != value {
			t.Errorf("X-Auth-%s is %q, want %q", name, got, value)
		}
	}
	if cookie := echo.Header.Get("Cookie"); strings.Contains(cookie, "tg_") {
		t.Errorf("the app got our cookies: %s", cookie)
	}
}

// ssoSubmit fills the first form of a provider's page, whose fields have no labels to go by.
func ssoSubmit(b *harness.Browser, userField, user, password string) {
	b.Eval(`new Promise(loaded => document.readyState === "complete" ? loaded() : addEventListener("load", () => loaded()))`, nil)
	b.Eval(fmt.Sprintf(`{ const form = document.querySelector("[name=password]").form;
		form.elements[%q].value = %q; form.elements.password.value = %q;
		setTimeout(() => HTMLFormElement.prototype.submit.call(form)); }`, userField, user, password), nil)
}

func TestSSOThroughOIDCProvider(t *testing.T) {
	t.Parallel()
	site := newSSOSite(t)
	env := harness.Start(t, harness.Options{HTTPS: true, Env: []string{site.Trust, "CORP_SECRET=s3cret"}, App: `
		oauth corp {
			display_name "Corp ID"
			issuer ` + site.URL + `
			client_id tenantgate
			client_secret {env.CORP_SECRET}
			role_map {
				admins manager
				engineering developer
			}
		}`})
	env.AddAccount("acme", "--join", "open")

	// Caddy started while the provider was down, and only its button is broken.
	b := env.Browser().Open("acme", "/reports/7?tab=2#/orders/42").WantText("Continue with Corp ID").Review("sso-login")
	b.Click("Continue with Corp ID").WantText("The provider is not answering")
	retry := time.Now().Add(time.Second) // a provider that failed is spared for so long
	b.Review("sso-down")
	env.WaitLog("single sign-on failed", "corp")

	site.runOIDCProvider(env.URL("", "/oauth/corp/callback"))
	time.Sleep(time.Until(retry))
	b.Click("Back to sign-in").Click("Continue with Corp ID").WantText("Sign-in")
	ssoSubmit(b, "login", "zoe", "any")
	b.WantText("Authorize").Click("Continue").WantURL("acme", "/reports/7?tab=2#/orders/42")
	wantSSOHeaders(t, b, map[string]string{
		"User-Email": "zoe@example.com", "User-Name": "Zo%C3%AB Lovelace", "User-Role": "developer", "Account-Slug": "acme",
	})
	env.WantNotLogged("s3cret", "callback?code=", "finish?code=")
}

func TestSSOThroughSimpleSAMLphp(t *testing.T) {
	t.Parallel()
	site := newSSOSite(t)
	env := harness.Start(t, harness.Options{HTTPS: true, Store: harness.Postgres(t), Env: []string{site.Trust}, App: "allow_private_providers"})
	site.runSimpleSAMLphp(env.URL("", "/saml/AA0001.corp/metadata"), env.URL("", "/saml/AA0001.corp/acs"))
	env.AddAccount("acme")
	env.AddUser("owner@example.com", "acme", "Right-pass-1", "owner")
	owner := env.SignIn("acme", "owner@example.com", "Right-pass-1")
	const path = "/auth/admin/accounts/acme/providers/corp"
	owner.Put("acme", path, map[string]any{
		"metadata_url": site.URL + "/saml2/idp/metadata.php", "id_attribute": "uid",
		"role_map": []map[string]string{{"group": "admirals", "role": "manager"}},
	}).WantStatus(200).WantField("acs_url", env.URL("", "/saml/AA0001.corp/acs"))

	// The owner's test shows what the provider sends.
	tester := env.Browser().Open("acme", "/").Fill("Email", "owner@example.com").Fill("Password", "Right-pass-1").Click("Sign in")
	tester.Open("acme", "/auth/logout").Eval(`{ const form = document.querySelector("form"); form.action = "/auth/sso/test?provider=corp";
		setTimeout(() => form.submit()); }`, nil).WantText("Username")
	ssoSubmit(tester, "username", "grace", "hopper")
	tester.WantText("The connection works", "grace@example.com", "admirals", "manager").Review("sso-report")

	env.Reload(func(o *harness.Options) { o.App += "\npolicy {\nmethods sso\n}" })
	b := env.Browser().Open("acme", "/app#/orders/42").WantText("Username")
	ssoSubmit(b, "username", "grace", "hopper")
	b.WantURL("acme", "/app#/orders/42")
	wantSSOHeaders(t, b, map[string]string{"User-Email": "grace@example.com", "User-Name": "Grace Hopper", "User-Role": "manager", "Account-Slug": "acme"})

	// Once more without our cookies: the same user, and an address with no fragment gains none.
	id := b.Echo().Header.Get("X-Auth-User-Id")
	b.Open("acme", "/auth/logout").Click("Sign out").Open("acme", "/plain").WantURL("acme", "/plain")
	wantSSOHeaders(t, b, map[string]string{"User-Id": id})

	owner.Delete("acme", path).WantStatus(200)
}

func TestSSOCaddyfileErrorsNameTheirLine(t *testing.T) {
	t.Parallel()
	env := harness.Prepare(t, harness.Options{})
	for _, c := range []struct{ block, want, line string }{
		{"oauth google {\nclient_id a\ntenant b\nclient_secret c\n}", "oauth google: tenant does not apply", ":6"},
		{"oauth google {\nclient_id a\n}", "client_secret is required", ":4"},
		{"saml corp {\nmetadata_url https://idp.test/m\nmetdata x\n}", "saml corp: unknown option", ":6"},
		{"saml corp {\nmetadata_url https://idp.test/m\nrole_map admins owner\n}", "cannot give the role owner", ":6"},
	} {
		env.Caddy("{\ntenantgate {\ndomain example.test\n"+c.block+"\n}\n}\n", "adapt", "--adapter", "caddyfile", "--config", "-").WantFailure(c.want, c.line)
	}
}
