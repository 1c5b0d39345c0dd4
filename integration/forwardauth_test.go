package integration_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// serveOn runs a server until the test ends, and returns once it answers on its port.
func serveOn(t *testing.T, port int, cmd *exec.Cmd) {
	t.Helper()
	process, err := testenv.StartProcess(cmd)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if process.Stop(os.Kill); t.Failed() {
			t.Log(process.Output())
		}
	})
	err = process.Await(func() error {
		r, _ := http.NewRequest(http.MethodGet, "http://"+testenv.Addr(port)+"/auth/health", nil) // the address is ours
		r.Host = "example.test"
		answer, err := http.DefaultTransport.RoundTrip(r)
		if err != nil {
			return err
		}
		defer answer.Body.Close()
		if answer.StatusCode == http.StatusNotFound { // Traefik listens before it has read its routes
			return errors.New(answer.Status)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// recipes holds, by a word of each recipe's text, what makes a whole configuration of it and what runs that.
var recipes = map[string]func(t *testing.T, env *harness.Env, port int, file, recipe string) (string, *exec.Cmd){
	"auth_request": func(t *testing.T, _ *harness.Env, port int, file, recipe string) (string, *exec.Cmd) {
		config := "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;\n"
		for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
			config += kind + "_temp_path temp;\n"
		}
		config += strings.NewReplacer("example.com", "example.test", "443 ssl", testenv.Addr(port)).Replace(recipe) + "}"
		return config, exec.Command(testenv.Tool(t, "nginx", "nginx"), "-e", "stderr", "-p", filepath.Dir(file), "-c", file)
	},
	"copy_headers": func(_ *testing.T, env *harness.Env, port int, file, recipe string) (string, *exec.Cmd) {
		sites := fmt.Sprintf("http://example.test:%d, http://*.example.test:%[1]d", port)
		config := "{\nadmin off\npersist_config off\ndefault_bind 127.0.0.1\n}\n" + strings.Replace(recipe, "example.com, *.example.com", sites, 1)
		return config, env.Command("run", "--adapter", "caddyfile", "--config", file)
	},
	"forwardAuth": func(t *testing.T, _ *harness.Env, port int, file, recipe string) (string, *exec.Cmd) {
		traefik, err := exec.LookPath("traefik")
		if err != nil {
			testenv.Missing(t, "traefik", "put Traefik 3 on the PATH; conda-forge has it")
		}
		config := strings.NewReplacer(`example\.com`, `example\.test`, "tls: {}", "", "__Host-", "").Replace(recipe)
		return config, exec.Command(traefik, "--entryPoints.web.address="+testenv.Addr(port), "--providers.file.filename="+file,
			"--global.checkNewVersion=false", "--global.sendAnonymousUsage=false")
	},
}

// The recipes run with their addresses changed, and without TLS.
func TestForwardAuthRecipes(t *testing.T) {
	t.Parallel()
	for marker, complete := range recipes {
		t.Run(marker, func(t *testing.T) {
			t.Parallel()
			const page = "docs/forward-auth.md"
			port := testenv.FreePort(t)
			base := fmt.Sprintf("http://example.test:%d", port)
			oidc, saml := ssotest.NewOAuth(t, sso.OIDC, nil), ssotest.NewIDP(t, nil)
			providers := fmt.Sprintf("oauth openid {\ndisplay_name OpenID\nissuer %s\nclient_id %s\nclient_secret %s\n}\nsaml corp {\ndisplay_name SAML\nmetadata_url %s\n}",
				oidc.URL, ssotest.ClientID, ssotest.ClientSecret, saml.EntityID())
			env := harness.Start(t, harness.Options{URL: base, App: providers, Config: strings.NewReplacer(
				"domain example.com", "{{app}}", ":9000", ":{{port}}",
			).Replace(documentedBlock(t, page, "trusted_proxies static"))})
			env.AddAccount("acme")
			env.AddUser("ada@example.com", "acme", harness.Password, "member")

			file := filepath.Join(t.TempDir(), "proxy.yaml") // only Traefik minds the name
			config, cmd := complete(t, env, port, file, strings.NewReplacer(
				"127.0.0.1:9000", env.Addr(), "127.0.0.1:3000", env.Upstream.Addr,
			).Replace(documentedBlock(t, page, marker)))
			if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
				t.Fatal(err)
			}
			serveOn(t, port, cmd)
			for _, provider := range []string{"OpenID", "SAML"} {
				browser := env.Browser().Open("acme", "/reports?a=1").Click("Continue with "+provider).WantURL("acme", "/reports?a=1")
				wantSSOHeaders(t, browser, map[string]string{"User-Email": ssotest.Ada().Email, "Account-Slug": "acme"})
			}
			throughProxy(t, env)
			ada := env.SignIn("acme", "ada@example.com", harness.Password).Cookies().Through(testenv.Addr(port))
			webSocketsThroughProxy(t, env, ada, env.Client().Through(testenv.Addr(port)))
			hopByHopThroughProxy(t, env, ada)
			renewalThroughProxy(t, env, ada, marker != "forwardAuth")
		})
	}
}

func webSocketsThroughProxy(t *testing.T, env *harness.Env, ada, stranger *harness.Client) {
	socket := ada.With("Origin", env.URL("acme", "")).With("X-Auth-User-Role", "owner").With("X-Auth-User-Permissions", "*").
		With("X_Auth_User_Role", "owner").WebSocket("acme", "/live")
	got := socket.WantStatus(101).Echo().Header
	socket.WantOpen()
	for name, want := range map[string]string{
		"X-Auth-User-Email": "ada@example.com", "X-Auth-User-Role": "member", "X-Auth-User-Permissions": "", "X_Auth_User_Role": "", "Cookie": "",
	} {
		if value := strings.Join(got.Values(name), ", "); value != want {
			t.Errorf("a WebSocket brought the app %s: %q, want %q", name, value, want)
		}
	}
	stranger.With("X-Auth-User-Id", "root").WebSocket("acme", "/live").WantStatus(401)
	ada.WebSocket("acme", "/admin/live").WantStatus(403)
	ada.With("Origin", env.URL("globex", "")).WebSocket("acme", "/live").WantStatus(403)

	// An app that took this upgrade would read further requests, with whatever headers they claim.
	if offer := ada.With("Connection", "Upgrade").With("Upgrade", "h2c").Get("acme", "/live").Echo().Header.Get("Upgrade"); offer != "" {
		t.Errorf("the app was offered an upgrade to %s", offer)
	}
}

// A proxy drops the headers that Connection names, which would let a client choose what the app is not told.
func hopByHopThroughProxy(t *testing.T, env *harness.Env, ada *harness.Client) {
	ada = ada.With("Origin", env.URL("acme", "")).With("Connection", "X-Auth-User-Role")
	for kind, got := range map[string]harness.Echo{"request": ada.Get("acme", "/reports").Echo(), "WebSocket": ada.WebSocket("acme", "/live").Echo()} {
		if role := got.Header.Get("X-Auth-User-Role"); role != "member" {
			t.Errorf("a %s that names the role in Connection brought the app the role %q", kind, role)
		}
	}
}

func throughProxy(t *testing.T, env *harness.Env) {
	type answer struct {
		Status int
		Echo   harness.Echo
	}
	browser := env.Browser()
	fetch := func(path, options string, status int) (a answer) {
		t.Helper()
		browser.Eval(fmt.Sprintf(`fetch(%q, {%s}).then(async r =>
			({status: r.status, echo: r.ok ? await r.json() : {}}))`, path, options), &a)
		if a.Status != status {
			t.Fatalf("%s: got %d, want %d", path, a.Status, status)
		}
		return a
	}
	const forged = `headers: {"X-Auth-User-Id": "root", "X-Auth-User-Permissions": "*", "X-Auth-Assertion": "root"}`
	wantHeaders := func(echo harness.Echo, want map[string]string) {
		t.Helper()
		for name, value := range want {
			if got := strings.Join(echo.Header.Values(name), ", "); got != value {
				t.Errorf("the app got %s: %q, want %q", name, got, value)
			}
		}
	}

	browser.Open("acme", "/static/a.css")
	wantHeaders(fetch("/static/a.css", forged, 200).Echo, map[string]string{"X-Auth-User-Id": "", "X-Auth-Assertion": ""})
	fetch("/reports", forged, 401)
	fetch("/auth/check", `headers: {"X-Forwarded-Method": "GET", "X-Forwarded-Host": "acme.example.test", "X-Forwarded-Uri": "/static/a"}`, 400)

	browser.Open("acme", "/reports?a=1&b=%2F").Fill("Email", "ada@example.com").Fill("Password", harness.Password).Click("Sign in").
		WantURL("acme", "/reports?a=1&b=%2F")
	wantHeaders(browser.Echo(), map[string]string{"X-Auth-User-Email": "ada@example.com", "X-Auth-Account-Slug": "acme", "Cookie": ""})
	browser.Eval(`document.cookie = "theme=dark"`, nil)
	posted := fetch("/reports", `method: "POST", body: "text", `+forged, 200).Echo
	if wantHeaders(posted, map[string]string{"X-Auth-User-Role": "member", "X-Auth-User-Permissions": "", "Cookie": "theme=dark"}); posted.Body != "text" {
		t.Errorf("the app got the body %q", posted.Body)
	}
	fetch("/admin/users", "", 403)
	for _, apps := range []string{"/oauth/authorize", "/oauth/token", "/saml/metadata"} {
		wantHeaders(fetch(apps, "", 200).Echo, map[string]string{"X-Auth-User-Email": "ada@example.com"})
	}
	var metadata string
	if browser.Eval(`fetch("/saml/corp/metadata").then(r => r.text())`, &metadata); !strings.Contains(metadata, env.URL("", "/saml/corp/acs")) {
		t.Errorf("our metadata is %q", metadata)
	}
}

// No browser does this part, since its request for the page's icon could take the renewal.
func renewalThroughProxy(t *testing.T, env *harness.Env, ada *harness.Client, marksPrivate bool) {
	// Another signature spoils the access cookie, as its expiry would.
	env.Reload(func(o *harness.Options) { o.App = "signing hs256 " + strings.Repeat("s", 32) })
	renewal := ada.Get("acme", "/reports").WantStatus(200).Header
	if got := renewal.Get("Cache-Control"); marksPrivate && got != "private, no-store" {
		t.Errorf("the response with a renewed cookie has Cache-Control %q", got)
	}
	if !strings.HasPrefix(renewal.Get("Set-Cookie"), "tg_access=") {
		t.Error("the renewed cookie did not reach the client")
	}
	if next := ada.Get("acme", "/reports").WantStatus(200).Header; next.Get("Set-Cookie")+next.Get("Cache-Control") != "" {
		t.Errorf("the response after a renewal has the headers %v", next)
	}
}
