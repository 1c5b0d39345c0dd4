package gate_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

// ask is a trusted proxy's check of GET /reports on acme's host, but for the headers given.
func (f signedIn) ask(query string, header http.Header) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodGet, "http://127.0.0.1:9000/auth/check"+query, nil), httptest.NewRecorder()
	r.Header = http.Header{
		"X-Forwarded-Method": {"GET"}, "X-Forwarded-Proto": https, "X-Forwarded-Host": {"acme.example.test"}, "X-Forwarded-Uri": {"/reports?x=1"},
	}
	maps.Copy(r.Header, header)
	f.Serve(&f.Site, &gateway.Exchange{Visit: web.Visit{W: w, R: r, TrustedPeer: true}, Original: r.URL})
	return w
}

// wantAnswer checks headers as they were sent, and that those wanted empty are there.
func wantAnswer(t *testing.T, w *httptest.ResponseRecorder, status int, headers map[string]string) {
	t.Helper()
	answer := w.Result()
	defer answer.Body.Close()
	if answer.StatusCode != status {
		t.Errorf("got %d %s, want %d", answer.StatusCode, w.Body, status)
	}
	for name, want := range headers {
		if got := answer.Header[name]; len(got) != 1 || !strings.HasPrefix(got[0], want) || want == "" && got[0] != "" {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func (f signedIn) cookies() []string {
	return []string{"theme=dark", "__Host-tg_access=" + f.ada.Cookie("acme", "tg_access") + "; __Host-tg_refresh=" + f.ada.Cookie("acme", "tg_refresh") + "; cart=7"}
}

func TestCheckAppliesTheRulesOfTheGate(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Account("globex")
	rule, err := gate.NewRule("/admin/*", nil, []string{"owner"})
	f.Must(err)
	f.Site.Public, f.Site.Require = f.patterns("/static/*"), []gate.Rule{rule}
	const method, host, uri = "X-Forwarded-Method", "X-Forwarded-Host", "X-Forwarded-Uri"
	for name, c := range map[string]struct {
		header        http.Header
		status, nginx int
	}{
		"signed in":                  {nil, 200, 200},
		"case and port":              {http.Header{host: {"ACME.example.test:443"}}, 200, 200},
		"a stranger":                 {http.Header{"Cookie": nil}, 401, 401},
		"a stranger's navigation":    {http.Header{"Cookie": nil, "Accept": {"text/html"}}, 302, 401},
		"a public path":              {http.Header{"Cookie": nil, uri: {"/static/a.css"}}, 200, 200},
		"a path out of a public one": {http.Header{"Cookie": nil, uri: {"/static/..%2Freports"}}, 401, 401},
		"a rule":                     {http.Header{uri: {"//admin/users"}}, 403, 403},
		"another account":            {http.Header{host: {"globex.example.test"}}, 403, 403},
		"no such account":            {http.Header{host: {"nobody.example.test"}}, 404, 403},
		"a write from here":          {http.Header{method: {"POST"}, host: {"acme.example.test:443"}, "Origin": {"https://acme.example.test"}}, 200, 200},
		"a write from elsewhere":     {http.Header{method: {"POST"}, "Origin": {"https://globex.example.test"}}, 403, 403},
		"a WebSocket from elsewhere": {http.Header{"Sec-Websocket-Version": {"13"}, "Origin": {"https://globex.example.test"}}, 403, 403},
		"no method":                  {http.Header{method: nil, "X-Original-Method": {"GET"}}, 400, 400},
		"no host":                    {http.Header{host: nil}, 400, 400},
		"a list of hosts":            {http.Header{host: {"acme.example.test,globex.example.test"}}, 400, 400},
		"no path":                    {http.Header{uri: nil, "X-Original-Url": {"https://acme.example.test/"}}, 400, 400},
		"two paths":                  {http.Header{uri: {"/static/a.css", "/admin/users"}}, 400, 400},
		"a whole address":            {http.Header{uri: {"https://acme.example.test/"}}, 400, 400},
	} {
		t.Run(name, func(t *testing.T) {
			header := http.Header{"Cookie": f.cookies()}
			maps.Copy(header, c.header)
			wantAnswer(t, f.ask("", header), c.status, nil)
			wantAnswer(t, f.ask("?proxy=nginx", header), c.nginx, nil)
		})
	}
	wantAnswer(t, f.ask("", http.Header{"Accept": {"text/html"}, host: {"acme.example.test:8443"}}), 302,
		map[string]string{"Location": "https://acme.example.test:8443/auth/login?return_to=%2Freports%3Fx%3D1"})

	untrusted := f.ada.With(method, "GET").With(host, "acme.example.test").With(uri, "/")
	untrusted.Get("acme", "/auth/check").Want(403, "forbidden").WantText("trusted_proxies")
	untrusted.Post("acme", "/auth/check", nil).Want(405)
	untrusted.Get("", "/auth/openapi.json").WantField("paths./auth/check.get.parameters.1.name", method)
}

func TestCheckAnswersWithEveryHeaderButASecret(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Site.Public, f.Site.Assertion = f.patterns("/reports"), true
	f.Must(f.Site.SendPreset("oauth2-proxy"))
	f.Must(f.Site.SendSecret("billing", "X-Api-Key"))
	putSecret(f.owner(f.acme), "acme", "sk-1").Want(200)

	w := f.ask("", http.Header{"Cookie": f.cookies(), "Authorization": {"Basic app"}})
	wantAnswer(t, w, 200, map[string]string{
		"X-Auth-User-Id": f.user.ID, "X-Auth-Account-Organization": "", "X-Forwarded-User": f.user.Email, "X-Auth-Request-User": f.user.Email,
		gate.AssertionHeader: "ey", "Cookie": "theme=dark; cart=7", "Authorization": "Basic app", "Cache-Control": "no-store",
	})
	if logged := w.Header(); logged.Get("X-Api-Key") != "" || logged.Get(gate.AssertionHeader) != "" {
		t.Errorf("the access log would show %v", logged)
	}
	wantAnswer(t, f.ask("", http.Header{"Authorization": {"Bearer " + f.ada.Token}}), 200, map[string]string{"X-Auth-User-Id": f.user.ID, "Authorization": ""})
	wantAnswer(t, f.ask("", http.Header{"X-Auth-User-Id": {"root"}}), 200, map[string]string{
		"X-Auth-User-Id": "", "X-Auth-Account-Slug": "", "X-Forwarded-User": "", gate.AssertionHeader: "", "Cookie": "",
	})
	f.Advance(2 * time.Hour)
	wantAnswer(t, f.ask("", http.Header{"Cookie": f.cookies()}), 200, map[string]string{"X-Auth-User-Id": f.user.ID, "Set-Cookie": "__Host-tg_access=ey"})
}
