package gate_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

func TestAnEarlierHandlerCannotMakeOurAnswersPublic(t *testing.T) {
	const public = "public, max-age=600"
	f := newSignedIn(t, gateway.Config{})
	access, refresh := "__Host-tg_access="+f.ada.Cookie("acme", "tg_access"), "__Host-tg_refresh="+f.ada.Cookie("acme", "tg_refresh")
	for _, c := range []struct{ name, path, accept, cookie, want string }{
		{"a JSON route", "/auth/me", "*/*", access, "no-store"},
		{"a JSON refusal", "/", "*/*", "", "no-store"},
		{"a redirect to sign in", "/", "text/html", "", "no-store"},
		{"a page", "/auth/logout", "text/html", access, "no-store"},
		{"a missing asset", "/auth/assets/none.css", "*/*", "", "no-store"},
		{"an app that writes nothing, with a renewed cookie", "/", "*/*", refresh, "private, no-store"},
		{"an app that writes nothing", "/", "*/*", access, public},
	} {
		r, w := httptest.NewRequest(http.MethodGet, f.URL("acme", c.path), nil), httptest.NewRecorder()
		r.Header.Set("Accept", c.accept)
		r.Header.Set("Cookie", c.cookie)
		w.Header().Set("Cache-Control", public)
		w.Header().Set("CDN-Cache-Control", public)
		x := &gateway.Exchange{Visit: web.Visit{W: w, R: r}, Original: r.URL}
		f.Serve(&f.Site, x)
		x.Close()
		if got, cdn := w.Header().Get("Cache-Control"), w.Header().Get("CDN-Cache-Control"); got != c.want || (cdn != "") != (c.want == public) {
			t.Errorf("%s: Cache-Control is %q and CDN-Cache-Control %q, want %q", c.name, got, cdn, c.want)
		}
	}
}

func TestClosingAnUnwrittenResponseAllocatesNothing(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	_, x := newExchange("acme.example.test", http.Header{"Authorization": {"Bearer " + f.ada.Token}})
	_, admitted := f.Serve(&f.Site, x)
	if admitted == nil {
		t.Fatal("refused")
	}
	if n := testing.AllocsPerRun(100, x.Close); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
