package gate_test

import (
	"bufio"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

func TestATargetThatIsNoPathEscapesNoRule(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	rule, err := gate.NewRule("/*", nil, []string{"owner"})
	f.Must(err)
	adminRule, err := gate.NewRule("/admin/*", nil, []string{"owner"})
	f.Must(err)
	for _, c := range []struct {
		target, want string
		rule         gate.Rule
	}{
		{"x:http://acme.example.test/admin/users", "bad_request", adminRule},
		{"http:admin/users", "bad_request", adminRule},
		{"*", "bad_request", rule},
		{"http://acme.example.test", "forbidden", rule},
		{"http://acme.example.test/admin/users", "forbidden", adminRule},
		{"http://acme.example.test/reports", gateway.Allowed, adminRule},
	} {
		f.Site.Require = []gate.Rule{c.rule}
		r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(
			"GET " + c.target + " HTTP/1.1\r\nHost: acme.example.test\r\nAuthorization: Bearer " + f.ada.Token + "\r\n\r\n")))
		f.Must(err)
		x := &gateway.Exchange{Visit: web.Visit{W: httptest.NewRecorder(), R: r}, Original: r.URL}
		f.Serve(&f.Site, x)
		if x.Close(); x.Outcome != c.want {
			t.Errorf("%s: got %s, want %s", c.target, x.Outcome, c.want)
		}
	}
}

func TestNoUpgradeOpensAWayAroundTheGate(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Site.Public = f.patterns("/health")
	for offer, want := range map[string]string{"h2c": "", "H2C": "", "HTTP/2.0": "", "websocket, h2c": "websocket", "websocket": "websocket"} {
		r := f.Client().With("Connection", "Upgrade").With("Upgrade", offer).With("HTTP2-Settings", "AAMAAABk").Get("acme", "/health")
		wantUpstream(t, r, "Upgrade", want)
		wantUpstream(t, r, "HTTP2-Settings", "")
	}
}
