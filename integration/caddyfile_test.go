package integration_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

// signInAda adds an account with a member, and signs her in.
func signInAda(env *harness.Env, slug string) *harness.Client {
	env.AddAccount(slug)
	env.AddUser("ada@example.com", slug, harness.Password, "")
	return env.SignIn(slug, "ada@example.com", harness.Password)
}

func fileHolding(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// The sites are those of the guide, and one session outlives the reloads between them.
func TestSitesOfTheGuide(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{})
	ada, stranger, other := signInAda(env, "acme"), env.Client(), harness.StartUpstream(t, "other")
	addresses := strings.NewReplacer("localhost:3000", "{{upstream}}", "localhost:3001", other.Addr,
		"/srv/app", filepath.Dir(fileHolding(t, "index.html", "the single page")))
	serve := func(text string) {
		_, body, _ := strings.Cut(addresses.Replace(documentedBlock(t, "docs/protect-an-app.md", text)), "\n")
		env.Reload(func(o *harness.Options) { o.Site = strings.TrimSuffix(body, "}\n") })
	}

	serve("require /admin/*")
	stranger.Get("acme", "/static/app.css").WantUpstreamHeader("X-Auth-User-Id", "")
	ada.Get("acme", "/admin").WantCode("forbidden")

	serve("try_files")
	stranger.Get("acme", "/orders/7").WantCode("unauthenticated")
	stranger.Follow().Get("acme", "/orders/7").Submit("Sign in", harness.Fields{"email": "ada@example.com", "password": harness.Password}).
		WantURL("acme", "/orders/7").WantBody("the single page")

	serve("handle_path")
	stranger = env.Client()
	stranger.Get("acme", "/pricing").WantUpstreamHeader("X-Auth-User-Id", "")
	stranger.Get("acme", "/app/orders").WantCode("unauthenticated")
	stranger.Get("acme", "/app/health").WantStatus(http.StatusOK)
	ada.Get("acme", "/app/admin/users").WantCode("forbidden")
	arrival := stranger.Follow().Get("acme", "/app/orders?x=1").Submit("Sign in", harness.Fields{"email": "ada@example.com", "password": harness.Password})
	if uri := arrival.WantURL("acme", "/app/orders?x=1").Echo().URI; uri != "/orders?x=1" {
		t.Errorf("the app got %s", uri)
	}
	ada.Get("acme", "/app/auth/login").WantUpstreamHeader("X-Auth-User-Email", "ada@example.com") // the app's own, not ours

	serve("handle /billing/*")
	for _, client := range []*harness.Client{ada, ada.Cookies()} {
		client.Get("acme", "/billing/invoices").WantUpstreamHeader("X-Auth-User-Email", "ada@example.com").WantHeader("X-Upstream", "other")
		client.Get("acme", "/billing/refunds").WantCode("forbidden")
	}
	env.Client().Get("acme", "/billing/invoices").WantCode("unauthenticated")

	serve("map {tenantgate.account.slug}")
	ada.Get("acme", "/").WantHeader("X-Upstream", "app")
	signInAda(env, "globex").Get("globex", "/").WantHeader("X-Upstream", "other")
	ada.Get("globex", "/").WantCode("wrong_account")
}

func TestJSONConfigurationWithPlaceholders(t *testing.T) {
	t.Parallel()
	const secret = "a-signing-secret-of-thirty-two-bytes"
	config := strings.NewReplacer(
		`"domain": "example.com"`, `"url": "{{url}}", "domain": "{env.DOMAIN}"`, `":8080"]`, `"127.0.0.1:{{port}}"]`, "localhost:3000", "{{upstream}}",
		"/var/lib/tenantgate", "{{data_dir}}", "/etc/tenantgate/signing", fileHolding(t, "signing", secret+"\n"),
	).Replace(documentedBlock(t, "docs/configuration.md", `"apps"`))
	env := harness.Start(t, harness.Options{Config: config, Env: []string{"DOMAIN=example.test"}})

	ada := signInAda(env, "acme")
	ada.Get("acme", "/reports").WantUpstreamHeader("X-Auth-Account-Slug", "acme")
	ada.Get("acme", "/admin/users").WantCode("forbidden")
	env.Client().Get("acme", "/health").WantStatus(http.StatusOK)
	ada.Post("acme", "/auth/refresh", harness.JSON{"refresh_token": ada.Session.RefreshToken}).WantField("expires_in", 15*60)

	env.Configure(func(o *harness.Options) { o.Env = nil })
	env.Caddy("", "validate", "--config", env.ConfigFile).WantFailure("domain", "env.DOMAIN")
	env.WantNotLogged(secret)
}

func TestWrongCaddyfileNamesTheOptionAndItsLine(t *testing.T) {
	t.Parallel()
	const secret = "hunter2"
	env := harness.Prepare(t, harness.Options{})
	for _, row := range []struct{ option, subdirective, want string }{
		{option: "domian example.com", want: `unknown option "domian"`},
		{option: "domain example.org", want: "domain is given twice"},
		{option: "url example.com/app", want: "url:"},
		{option: "url https://admin:" + secret + "@example.com", want: "url:"},
		{option: "hosts https://app.example.com", want: "hosts:"},
		{option: "prefix auth", want: "prefix:"},
		{option: "access_ttl soon", want: "access_ttl:"},
		{option: "master_key " + secret, want: "master_key:"},
		{option: "signing hs256 " + secret, want: "signing:"},
		{option: "database mysql://app:" + secret + "@localhost/app", want: "database:"},
		{option: "redis redis://:" + secret + "@localhost:port", want: "redis:"},
		{option: "mail smtp http://app:" + secret + "@localhost", want: "mail:"},
		{option: "mail postmark " + secret + " a b", want: "mail:"},
		{option: "signup maybe", want: "signup:"},
		{option: "role owner billing.read", want: "role owner:"},
		{option: "cors *", want: "cors:"},
		{option: "policy { lockout_attempts 0\n}", want: "lockout_attempts:"},
		{subdirective: "pubilc /", want: `unknown option "pubilc"`},
		{subdirective: "public health", want: "public:"},
		{subdirective: "require /admin/* owner", want: "require:"},
		{subdirective: "account Not_A_Slug", want: "account:"},
	} {
		line := 4
		if row.option == "" {
			line = 9
		} else if strings.Contains(row.option, "{ ") {
			row.option, line = strings.Replace(row.option, "{ ", "{\n", 1), 5
		}
		text := fmt.Sprintf("{\ntenantgate {\ndomain example.com\n%s\n}\n}\nexample.com {\ntenantgate {\n%s\n}\n}\n", row.option, row.subdirective)
		r := env.Caddy("", "validate", "--config", fileHolding(t, "Caddyfile", text)).WantFailure()
		if out := strings.ReplaceAll(r.Stderr, `\"`, `"`); !strings.Contains(out, row.want) || !strings.Contains(out, fmt.Sprintf("Caddyfile:%d", line)) || strings.Contains(out, secret) {
			t.Errorf("%s%s: want %q, line %d and no secret; got %s", row.option, row.subdirective, row.want, line, out)
		}
	}
	for text, want := range map[string]string{
		"example.com {\ntenantgate\n}":                                                 "tenantgate is missing; add one with url or domain, at Caddyfile:2",
		"{\ntenantgate {\nsignup open\n}\n}":                                           "url or domain is required, at Caddyfile:2",
		"{\ntenantgate {\nurl https://example.com\n}\n}\nexample.com {\ntenantgate\n}": "`account SLUG` or `account any`, at Caddyfile:7",
	} {
		env.Caddy("", "validate", "--config", fileHolding(t, "Caddyfile", text)).WantFailure(strings.Split(want, ", at ")...)
	}
}

func TestTwentyReloads(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{Global: "metrics"})
	ada := signInAda(env, "acme")
	for range 20 {
		env.Reload()
		ada.Get("acme", "/reports").WantUpstreamHeader("X-Auth-User-Email", "ada@example.com")
	}
	ada.Post("acme", "/auth/forgot-password", harness.JSON{"email": "ada@example.com"}).WantStatus(http.StatusOK)
	env.Mail.Next("ada@example.com", "Reset")
	env.WantNotLogged(`"level":"error"`)
}
