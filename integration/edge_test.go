package integration_test

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// startDocumented runs a page's Caddyfile, with ada as the owner of acme.
func startDocumented(t *testing.T, page string, store harness.Store, environment ...string) *harness.Env {
	addresses := strings.NewReplacer("domain example.com", "{{app}}", "example.com", "example.test", "localhost:3000", "{{upstream}}")
	env := harness.Start(t, harness.Options{
		Config: addresses.Replace(documentedBlock(t, page, "reverse_proxy")), HTTPS: true, Store: store, Env: environment,
	})
	env.AddAccount("acme")
	env.AddUser("ada@example.com", "acme", harness.Password, "owner")
	return env
}

func TestAnExistingAppGetsItsHeadersAndItsSecret(t *testing.T) {
	t.Parallel()
	env := startDocumented(t, "docs/existing-apps.md", harness.Postgres(t))
	ada := env.SignIn("acme", "ada@example.com", harness.Password)
	const route = "/auth/admin/accounts/acme/secrets"
	for _, value := range []string{"sk-first", "sk-second"} {
		ada.Put("acme", route+"/billing", harness.JSON{"value": value}).WantStatus(200)
		ada.With("Remote-User", "root").With("Connection", "X-Api-Key, X-Tenant").Get("acme", "/").
			WantUpstreamHeader("Remote-User", "ada@example.com").WantUpstreamHeader("X-Tenant", "acme").WantUpstreamHeader("X-Api-Key", value)
	}
	ada.Get("acme", route).WantField("items.0.name", "billing")
	ada.Delete("acme", route+"/billing").WantStatus(200)
	ada.With("X-Api-Key", "mine").Get("acme", "/").WantUpstreamHeader("X-Api-Key", "")

	env.Reload(func(o *harness.Options) {
		o.Config = strings.Replace(o.Config, "reverse_proxy {{upstream}}", "handle {\ntenantgate\nreverse_proxy {{upstream}}\n}", 1)
	})
	if ada.Get("acme", "/").Echo().Header.Get("X-Auth-Assertion") == "" {
		t.Error("a second directive dropped the first one's assertion")
	}
	env.TryReload(func(o *harness.Options) { o.Config = strings.Replace(o.Config, "X-Api-Key", "X-Tenant", 1) }).
		WantFailure("X-Tenant is set twice", "Caddyfile:")
	env.WantNotLogged("sk-first", "sk-second")
}

func TestJoseVerifiesAssertionsAndTokensAcrossARotation(t *testing.T) {
	t.Parallel()
	port := testenv.FreePort(t)
	node := exec.Command(testenv.Tool(t, "node", "nodejs"), "--input-type=module", "--eval")
	node.Dir = filepath.Join(harness.NodeModule(t, "jose"), "..", "..")
	env := harness.Start(t, harness.Options{
		Site:  "tenantgate /assertion {\nassertion\n}\ntenantgate /token {\npass_token\n}\ntenantgate /auth/*\nreverse_proxy " + testenv.Addr(port),
		Sites: "http://127.0.0.1:{{port}} {\ntenantgate\n}",
	})
	node.Args = append(node.Args, strings.NewReplacer(
		"https://example.com/auth", "http://"+env.Addr()+"/auth", "https://example.com", env.URL("", ""),
		"acme.example.com", "acme.example.test", "3000", strconv.Itoa(port),
	).Replace(documentedBlock(t, "docs/existing-apps.md", "jwtVerify")))
	serveOn(t, port, node)
	env.AddAccount("acme")
	env.AddUser("ada@example.com", "acme", harness.Password, "owner")

	verify := func(c *harness.Client) {
		t.Helper()
		c.Get("acme", "/assertion").WantBody("ada@example.com by assertion")
		c.Get("acme", "/token").WantBody("ada@example.com by token")
	}
	before := env.SignIn("acme", "ada@example.com", harness.Password)
	verify(before)
	before.Get("", "/assertion").WantStatus(401) // for another host
	before.With("X-Auth-Assertion", before.Session.AccessToken).Get("acme", "/unguarded").WantStatus(401)

	kid := env.CLI("keys", "rotate", "--json").WantSuccess().Field("kid")
	testenv.Eventually(t, "the new key", func() bool { return env.Client().Get("", "/auth/jwks.json").Field("keys.0.kid") == kid })
	verify(before)
	verify(env.SignIn("acme", "ada@example.com", harness.Password))
}

func TestACustomDomainGetsACertificateAndASessionByHandOff(t *testing.T) {
	t.Parallel()
	harness.EachStore(t, func(t *testing.T, store harness.Store) {
		const name, domains = "app.acme.test", "/auth/admin/accounts/acme/domains"
		env := startDocumented(t, "docs/custom-domains.md", store)
		env.AddUser("root@example.com", "system", harness.Password, "")
		root := env.SignIn("system", "root@example.com", harness.Password)
		root.Post("", domains, harness.JSON{"name": name}).WantStatus(201)
		for _, host := range []string{name, "unknown.test"} {
			if _, err := env.Client().Try(http.MethodGet, host, "/", nil); err == nil || !strings.Contains(err.Error(), "remote error: tls") {
				t.Errorf("%s: got %v, want no certificate", host, err)
			}
		}
		root.Post("", domains+"/"+name+"/verify", harness.JSON{"verified": true}).WantField("verified", true)

		if store.Database == "" { // only a browser knows that the two hosts are two sites
			env.Browser().Open(name, "/reports?x=1").WantURL("acme", "/auth/login").
				Fill("Email", "ada@example.com").Fill("Password", harness.Password).Click("Sign in").
				WantURL(name, "/reports?x=1").WantText("ada@example.com")
		}
		browser := env.Client().Follow()
		browser.Get(name, "/reports?x=1").
			Submit("Sign in", harness.Fields{"email": "ada@example.com", "password": harness.Password}).
			WantURL(name, "/reports?x=1").WantUpstreamHeader("X-Auth-Account-Slug", "acme")
		held := env.Client().Bearer(browser.Cookie(name, "tg_access"))
		held.Get(name, "/").WantStatus(200)
		held.Get("acme", "/").WantStatus(401)
		held.Post(name, "/auth/api-keys", nil).WantStatus(403)
		env.Client().Post(name, "/auth/login", harness.JSON{"email": "ada@example.com", "password": harness.Password}).WantStatus(403)

		root.Delete("", domains+"/"+name).WantStatus(200)
		held.Get(name, "/").WantCode("account_required")
		browser.Get("acme", "/").WantUpstreamHeader("X-Auth-User-Email", "ada@example.com")
	})
}

func TestMetricsSpansAndAccessLogs(t *testing.T) {
	t.Parallel()
	const page = "docs/observability.md"
	env := startDocumented(t, page, harness.Postgres(t), "OTEL_TRACES_EXPORTER=console", "OTEL_BSP_SCHEDULE_DELAY=20")
	env.AddAccount("globex")
	env.Client().Login("acme", "nobody@example.com", harness.Password).WantStatus(401)
	ada := env.SignIn("acme", "ada@example.com", harness.Password)
	ada.With("X-Request-Id", "admitted-1").Get("acme", "/").WantStatus(200)
	testenv.Eventually(t, "the new account", func() bool { return env.Client().Get("globex", "/").Status == 401 })
	ada.With("X-Request-Id", "refused-1").Get("globex", "/").WantCode("wrong_account")
	for id, outcome := range map[string]string{"admitted-1": "allowed", "refused-1": "wrong_account"} {
		env.WaitLog("http.log.access", fmt.Sprintf(`"request_id":%q`, id), fmt.Sprintf(`"user_id":%q`, ada.Session.User.ID), ada.Session.Account.ID)
		env.WaitLog(`"Name":"tenantgate.gate"`, id, outcome, ada.Session.User.ID)
	}
	env.WaitLog(`"Name":"tenantgate.route"`, "POST /login")

	env.Reload()
	ada.Get("acme", "/").WantStatus(200)
	answer, err := http.Get("http://" + env.AdminAddr() + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	body, _ := io.ReadAll(answer.Body)
	wanted := append(regexp.MustCompile(`tenantgate_\w+`).FindAllString(repositoryText(t, page), -1),
		`tenantgate_decisions_total{outcome="allowed"} 2`+"\n", `tenantgate_decisions_total{outcome="wrong_account"} 1`+"\n",
		`tenantgate_signins_total{method="password",outcome="succeeded"} 1`+"\n",
		`tenantgate_signins_total{method="password",outcome="invalid_credentials"} 1`+"\n", "tenantgate_outbox_messages 0\n")
	for _, want := range wanted {
		if !strings.Contains(string(body), "\n"+want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
}
