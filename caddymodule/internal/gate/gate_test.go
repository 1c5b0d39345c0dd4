package gate_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

// signedIn is a gateway with ada signed in to acme as a member.
type signedIn struct {
	*gatewaytest.Env
	acme account.Account
	user account.User
	ada  *gatewaytest.Client
}

func newSignedIn(t testing.TB, config gateway.Config) signedIn {
	f := signedIn{Env: gatewaytest.New(t, config)}
	f.acme = f.Account("acme")
	f.user = f.User(f.acme, "ada@example.com", "member")
	f.ada = f.Enter("acme", f.user)
	return f
}

func (f signedIn) patterns(texts ...string) (parsed []gate.Pattern) {
	for _, text := range texts {
		pattern, err := gate.ParsePattern(text)
		f.Must(err)
		parsed = append(parsed, pattern)
	}
	return parsed
}

func wantUpstream(t *testing.T, r *gatewaytest.Response, name, want string) {
	t.Helper()
	if got := strings.Join(r.Want(200).Upstream.Values(name), " | "); got != want {
		t.Errorf("the app got %s: %q, want %q", name, got, want)
	}
}

func TestHeadersShowTheUserAsItIsNow(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	wantUpstream(t, f.ada.Get("acme", "/"), "X-Auth-User-Role", "member")
	f.ChangeUser(f.user, func(u *account.User) { u.Role, u.Name = "manager", "Zoë 李 100%\r\nX: y" })

	r := f.ada.Get("acme", "/")
	for name, want := range map[string]string{
		"X-Auth-User-Id": f.user.ID, "X-Auth-User-Email": "ada@example.com", "X-Auth-User-Role": "manager",
		"X-Auth-User-Name": "Zo%C3%AB %E6%9D%8E 100%25%0D%0AX: y", "X-Auth-User-Permissions": "user.*,audit.read",
		"X-Auth-Account-Id": f.acme.ID, "X-Auth-Account-Slug": "acme", "X-Auth-Account-Code": "AA0001",
		"X-Request-Id": r.Header.Get("X-Request-Id"), "Authorization": "", "Cookie": "",
	} {
		wantUpstream(t, r, name, want)
	}
}

func TestARequestIDIsKeptOnlyIfWellFormed(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	wantUpstream(t, f.ada.With("X-Request-Id", "trace-7.a").Get("acme", "/"), "X-Request-Id", "trace-7.a")
	for _, id := range []string{"a b", `"x"`, strings.Repeat("a", 129)} {
		if got := f.ada.With("X-Request-Id", id).Get("acme", "/").Upstream.Get("X-Request-Id"); len(got) != 32 {
			t.Errorf("%q became %q, want a new id", id, got)
		}
	}
}

func TestBadTokensGet401(t *testing.T) {
	const secret = "0123456789abcdef0123456789abcdef"
	for _, signing := range []gateway.Signing{{}, {Algorithm: "hs256", Secret: secret}} {
		f := newSignedIn(t, gateway.Config{Signing: signing})
		claims := jwt.MapClaims{}
		genuine, parts, err := jwt.NewParser().ParseUnverified(f.ada.Token, claims)
		f.Must(err)
		resign := func(method jwt.SigningMethod, key any, typ string) string {
			token := jwt.NewWithClaims(method, claims)
			token.Header["typ"], token.Header["kid"] = typ, genuine.Header["kid"]
			text, err := token.SignedString(key)
			f.Must(err)
			return text
		}
		stranger, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		f.Must(err)
		other := strings.Split(f.Enter("acme", f.User(f.acme, "boss@example.com", "owner")).Token, ".")
		for name, token := range map[string]string{
			"altered":            parts[0] + "." + other[1] + "." + parts[2],
			"no signature":       parts[0] + "." + parts[1] + ".",
			"algorithm none":     resign(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, "at+jwt"),
			"another ES256 key":  resign(jwt.SigningMethodES256, stranger, "at+jwt"),
			"another HS256 key":  resign(jwt.SigningMethodHS256, []byte(f.Client().Get("", "/auth/jwks.json").Text), "at+jwt"),
			"another algorithm":  resign(jwt.SigningMethodHS512, []byte(secret), "at+jwt"),
			"another type":       resign(jwt.SigningMethodHS256, []byte(secret), "JWT"),
			"refresh token":      f.ada.RefreshToken,
			"unknown API key":    "tgk_" + strings.Repeat("a", 43),
			"longer than 8 KiB":  f.ada.Token + strings.Repeat("A", 8<<10),
			"not a token at all": "hello",
		} {
			bearer, cookie := f.Client().Bearer(token), f.Client()
			cookie.SetCookie("acme", "tg_access", token)
			for _, c := range []*gatewaytest.Client{bearer, cookie} {
				if r := c.Get("acme", "/"); r.Status != 401 || r.Field("code") != "unauthenticated" || r.Header.Get("WWW-Authenticate") != "Bearer" {
					t.Errorf("%s, signing %q: got %d %s", name, signing.Algorithm, r.Status, r.Text)
				}
			}
		}
		f.Client().Post("acme", "/auth/refresh", gatewaytest.Body{"refresh_token": f.ada.Token}).Want(401)

		f.Advance(time.Hour - time.Second)
		f.ada.Get("acme", "/").Want(200)
		f.Advance(time.Second)
		f.ada.Get("acme", "/").Want(401, "unauthenticated") // although its cookies could be renewed
	}
}

func TestOnlyNavigationsAreSentToSignIn(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	page := f.Client().With("Accept", "text/html,*/*")
	for _, script := range []*gatewaytest.Client{f.Client().With("Accept", "application/json, text/plain, */*"), page.With("Sec-Fetch-Mode", "cors")} {
		r := script.Get("acme", "/api/items").Want(401, "unauthenticated")
		if r.Header.Get("Location") != "" || r.Header.Get("Set-Cookie") != "" || r.Header.Get("Content-Type") != "application/json" {
			t.Errorf("a script got %v", r.Header)
		}
	}
	if got, want := page.Get("acme", "/a%2Fb?x=1&y=%20").Want(302).Header.Get("Location"), "/auth/login?return_to="+url.QueryEscape("/a%2Fb?x=1&y=%20"); got != want {
		t.Errorf("went to %s, want %s", got, want)
	}
	if got := page.Post("acme", "/orders", nil).Want(303).Header.Get("Location"); got != "/auth/login?return_to=%2F" {
		t.Errorf("a POST went to %s", got)
	}
}

func TestTheHostPicksTheAccount(t *testing.T) {
	f := newSignedIn(t, gateway.Config{Hosts: []string{"wiki.example.test"}})
	f.Account("globex")
	ada := f.Client().Bearer(f.ada.Token)
	for host, want := range map[string]string{
		"acme.example.test:443": "", "ACME.Example.Test.:8443": "", "example.test": "",
		"globex.example.test": "wrong_account", "nobody.example.test": "account_not_found", "x.acme.example.test": "account_not_found",
		"system.example.test": "account_not_found", "aa0001.example.test": "account_not_found",
		"wiki.example.test": "account_required", "acmeexample.test": "account_required", "[::1]:443": "account_required",
	} {
		if r := ada.Get("", "https://"+host+"/"); r.Field("code") != want || (r.Status == 200) != (want == "") {
			t.Errorf("%s: got %d %s, want %q", host, r.Status, r.Text, want)
		}
	}

	f.Account("nobody") // which was cached as unknown
	ada.Get("nobody", "/").Want(403, "wrong_account")
	f.Site.AnyAccount = true
	ada.Get("wiki", "/").Want(200)
	ada.Get("globex", "/").Want(403, "wrong_account")
	f.Site.AnyAccount, f.Site.Account = false, "globex"
	ada.Get("acme", "/").Want(403, "wrong_account")
}

func TestASuperadminDoesNotPassAnAccountsGate(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	root := f.Enter("", f.User(account.Account{ID: account.SystemID}, "root@example.com", "member"))
	root.Get("", "/").Want(200)
	root.Get("acme", "/").Want(403, "wrong_account")
}

func TestRulesHoldEvenOnPublicPaths(t *testing.T) {
	f := newSignedIn(t, gateway.Config{Roles: map[string][]string{"analyst": {"report.*"}}})
	rule := func(path string, permissions, roles []string) gate.Rule {
		r, err := gate.NewRule(path, permissions, roles)
		f.Must(err)
		return r
	}
	f.Site.Public = f.patterns("/docs/*")
	f.Site.Require = []gate.Rule{
		rule("/docs/inner/*", []string{"report.read"}, nil),
		rule("/reports/*", []string{"report.read"}, nil),
		rule("/reports/all", []string{"report.read", "user.read"}, nil),
		rule("/team", nil, []string{"Analyst", "manager"}),
	}
	analyst := f.Enter("acme", f.User(f.acme, "ana@example.com", "analyst"))
	owner := f.Enter("acme", f.User(f.acme, "boss@example.com", "owner"))
	for path, want := range map[string][4]int{ // stranger, member, analyst, owner
		"/docs/x": {200, 200, 200, 200}, "/docs/inner/x": {401, 403, 200, 200},
		"/reports/7": {401, 403, 200, 200}, "/reports/all": {401, 403, 403, 200}, "/team": {401, 403, 200, 403},
	} {
		for i, c := range []*gatewaytest.Client{f.Client(), f.ada, analyst, owner} {
			if got := c.Get("acme", path).Status; got != want[i] {
				t.Errorf("%s, caller %d: got %d, want %d", path, i, got, want[i])
			}
		}
	}

	wantUpstream(t, f.ada.Get("acme", "/docs/x"), "X-Auth-User-Id", f.user.ID)
	f.Account("globex")
	for _, r := range []*gatewaytest.Response{f.ada.Get("globex", "/docs/x"), f.Client().Bearer(f.ada.RefreshToken).Get("acme", "/docs/x")} {
		wantUpstream(t, r, "X-Auth-User-Id", "")
		wantUpstream(t, r, "Authorization", "")
	}
}

func TestTheAppKeepsItsOwnCredentials(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	appToken, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{"iss": "the app"}).SignedString([]byte("key"))
	f.Must(err)
	for _, header := range []string{"Bearer app-token-1", "Bearer " + appToken, "Basic YTpi", "Token", "Bearer"} {
		wantUpstream(t, f.ada.Bearer("").With("Authorization", header).Get("acme", "/"), "Authorization", header)
		f.Client().With("Authorization", header).Get("acme", "/").Want(401)
	}
	jar := "theme=dark; __Host-tg_access=" + f.ada.Token + "; tg_csrf=x; __Host-tg_device=y; cart=7"
	wantUpstream(t, f.Client().With("Cookie", jar).Get("acme", "/"), "Cookie", "theme=dark; cart=7")
	wantUpstream(t, f.Client().With("Authorization", "bEARER  "+f.ada.Token).Get("acme", "/"), "Authorization", "")

	f.Site.PassToken = true
	wantUpstream(t, f.ada.Get("acme", "/"), "Authorization", "Bearer "+f.ada.Token)
}

func TestCookiesOfOneName(t *testing.T) {
	f := newSignedIn(t, gateway.Config{URL: "http://example.test", Domain: "example.test"})
	stale := f.Enter("acme", f.user)
	stale.Post("acme", "/auth/logout", nil).Want(200)
	mallory := f.Enter("acme", f.User(f.acme, "mallory@example.com", "member"))
	with := func(name string, values ...string) *gatewaytest.Response {
		return f.Client().With("Cookie", name+"="+strings.Join(values, "; "+name+"=")).Get("acme", "/")
	}
	with("tg_access", stale.Token, f.ada.Token).Want(200)
	with("tg_access", f.ada.Token, stale.Token).Want(200)
	with("tg_refresh", stale.RefreshToken, f.ada.RefreshToken).Want(200)
	with("tg_refresh", f.ada.RefreshToken, stale.RefreshToken).Want(200)
	with("tg_access", stale.Token, "junk").Want(401)
	with("tg_access", mallory.Token, f.ada.Token).Want(401)
	with("tg_refresh", f.ada.RefreshToken, mallory.RefreshToken).Want(401)

	// Over HTTPS, a sibling subdomain can set only names without the prefix.
	secure := newSignedIn(t, gateway.Config{})
	secure.Client().With("Cookie", "tg_access="+secure.ada.Token).Get("acme", "/").Want(401)
}

func TestCookiesDoNotRideAcrossOrigins(t *testing.T) {
	f := newSignedIn(t, gateway.Config{CORS: []string{"https://SPA.example.org/"}})
	browser := f.ada.Bearer("")
	for origin, want := range map[string]int{"https://acme.example.test": 200, "https://spa.example.org": 200, "https://globex.example.test": 403, "null": 403} {
		from := browser.With("Origin", origin)
		from.Post("acme", "/orders", nil).Want(want)
		from.With("Upgrade", "websocket").Get("acme", "/live").Want(want)
		from.Get("acme", "/orders").Want(200)
		f.ada.With("Origin", origin).Post("acme", "/orders", nil).Want(200)
	}
	browser.With("Sec-Fetch-Site", "same-site").Post("acme", "/orders", nil).Want(403, "csrf_failed")
}

func TestCORS(t *testing.T) {
	f := newSignedIn(t, gateway.Config{CORS: []string{"https://spa.example.org"}})
	spa, other := f.Client().With("Origin", "https://spa.example.org"), f.Client().With("Origin", "https://other.example.org")
	for _, path := range []string{"/api/items", "/auth/me"} {
		preflight := spa.With("Access-Control-Request-Method", "PUT").With("Access-Control-Request-Headers", "x-csrf-token").Do(http.MethodOptions, "acme", path, nil).Want(204)
		if preflight.Upstream != nil || preflight.Header.Get("Access-Control-Allow-Methods") != "PUT" || preflight.Header.Get("Access-Control-Allow-Headers") != "x-csrf-token" {
			t.Errorf("the preflight got %v", preflight.Header)
		}
		for _, r := range []*gatewaytest.Response{preflight, spa.Get("acme", path).Want(401), spa.Bearer(f.ada.Token).Get("acme", path).Want(200)} {
			if h := r.Header; h.Get("Access-Control-Allow-Origin") != "https://spa.example.org" || h.Get("Access-Control-Allow-Credentials") != "true" || h.Get("Vary") != "Origin" {
				t.Errorf("%s: an allowed origin got %v", path, h)
			}
		}
		if h := other.Get("acme", path).Want(401).Header; h.Get("Access-Control-Allow-Origin") != "" {
			t.Errorf("%s: another origin got %v", path, h)
		}
	}
	spa.Do(http.MethodOptions, "acme", "/api/items", nil).Want(401)
	spa.Do(http.MethodPut, "acme", "/api/items", nil).Want(401)
	other.With("Access-Control-Request-Method", "PUT").Do(http.MethodOptions, "acme", "/api/items", nil).Want(401)
}

func TestTheGateRenewsTheAccessCookie(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	browser := f.ada.Bearer("")
	access, refresh := browser.Cookie("acme", "tg_access"), browser.Cookie("acme", "tg_refresh")
	f.Advance(2 * time.Hour)

	parallel := f.Client().With("Cookie", "__Host-tg_access="+access+"; __Host-tg_refresh="+refresh)
	statuses := make(chan int)
	for range 10 {
		go func() { statuses <- parallel.Get("acme", "/").Status }()
	}
	for range 10 {
		if status := <-statuses; status != 200 {
			t.Errorf("a parallel request got %d", status)
		}
	}
	if got := browser.Get("acme", "/").Want(200).Header.Get("Cache-Control"); got != "private, no-store" {
		t.Errorf("a response with a new cookie has Cache-Control %q", got)
	}
	if browser.Cookie("acme", "tg_access") == access || browser.Cookie("acme", "tg_refresh") != refresh {
		t.Error("want a new access cookie and the same refresh cookie")
	}
	if got := browser.Get("acme", "/").Want(200).Header.Get("Set-Cookie"); got != "" {
		t.Errorf("a good cookie was renewed: %s", got)
	}
	f.Advance(7 * 24 * time.Hour)
	browser.Get("acme", "/").Want(401)
}

func FuzzCredentials(f *testing.F) {
	s := newSignedIn(f, gateway.Config{})
	f.Add("acme.example.test", "Bearer a.b.c", "a=b; __Host-tg_access=x;;tg_refresh")
	f.Add("[::1", "Bearer tgk_", `__Host-tg_refresh="`)
	f.Add("ACME.example.test.:1", "bearer e30.e30.", " __Host-tg_csrf=1")
	f.Fuzz(func(t *testing.T, host, authorization, cookie string) {
		r, x := newExchange(host, http.Header{"Authorization": {authorization}, "Cookie": {cookie}})
		if _, admitted := s.Serve(&s.Site, x); admitted != nil {
			t.Errorf("admitted %v", r.Header)
		}
		if name := account.HostName(host); strings.HasSuffix(name, ".") || strings.ContainsAny(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") {
			t.Errorf("the host %q became %q", host, name)
		}
	})
}
