package integration_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

const gatePassword = "Right-pass-1"

func TestTheGateBehindCaddy(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{
		Global:    "servers {\ntrusted_proxies static 127.0.0.1/32\n}",
		App:       "role member report.read",
		Directive: "public /public/*\nrequire /admin/* role owner",
	})
	env.AddAccount("acme")
	env.AddUser("zoe@example.com", "acme", gatePassword, "member", "--name", "Zoë 李")
	zoe := env.Client().With("X-Forwarded-For", "2001:db8::7").SignIn("acme", "zoe@example.com", gatePassword)
	raw := func(t *testing.T, line string, headers ...string) *harness.Response {
		return env.Client().In(t).Raw(line + " HTTP/1.1\r\nHost: acme.example.test\r\n" + strings.Join(headers, "\r\n") + "\r\n\r\n")
	}
	bearer := "Authorization: Bearer " + zoe.Session.AccessToken

	t.Run("no client forges a header", func(t *testing.T) {
		forged := []string{"x-auth-user-role: owner", "X_Auth_User_Role: owner", "X-Auth-User-Extra: owner", "X-AUTH-ACCOUNT-SLUG: owner", "X-Auth-Assertion: owner", "X-Auth-Token: the app's"}
		for _, r := range []*harness.Response{raw(t, "GET /public/x", forged...), raw(t, "GET /reports", append(forged, bearer)...)} {
			for name, values := range r.WantUpstreamHeader("X-Auth-Token", "the app's").Echo().Header {
				if strings.Contains(strings.Join(values, ""), "owner") {
					t.Errorf("the app got %s: %v", name, values)
				}
			}
		}
	})
	t.Run("nor removes one", func(t *testing.T) {
		raw(t, "GET /reports", bearer, "Connection: x-auth-account-slug, X-Request-Id", "Connection: close, X-Auth-User-Role, X-Hop", "X-Hop: 1", "X-Request-Id: r-1").
			WantUpstreamHeader("X-Auth-Account-Slug", "acme").WantUpstreamHeader("X-Auth-User-Role", "member").
			WantUpstreamHeader("X-Request-Id", "r-1").WantUpstreamHeader("X-Hop", "").WantHeader("X-Request-Id", "r-1")
	})
	t.Run("nor slips one into a trailer", func(t *testing.T) {
		for _, declared := range []string{"Trailer: X-Auth-User-Role, X-Sum", "Trailer: X-Sum", "X-No-Trailer: 1"} {
			echo := raw(t, "POST /reports", bearer, "Transfer-Encoding: chunked", declared, "", "2", "hi", "0", "X-Auth-User-Role: owner", "X-Sum: 7").Echo()
			if echo.Body != "hi" || echo.Trailer.Get("X-Auth-User-Role") != "" || strings.Contains(declared, "X-Sum") && echo.Trailer.Get("X-Sum") != "7" {
				t.Errorf("%s: the app got %q with the trailers %v", declared, echo.Body, echo.Trailer)
			}
		}
	})
	t.Run("no path escapes its rule", func(t *testing.T) {
		for _, path := range []string{"/public/..%2Fadmin", "/public/../admin/x", "/public/..;/admin", "/public/%2e%2e/admin", "//admin", "/Admin/x", "/admin/../public/x"} {
			raw(t, "GET "+path, "Accept: */*").WantStatus(401)
			raw(t, "GET "+path, bearer).WantStatus(403).WantCode("forbidden")
		}
		raw(t, "GET x:http://acme.example.test/admin/x", bearer).WantStatus(400)
		raw(t, "GET /public/x", "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABk").WantUpstreamHeader("Upgrade", "")
		raw(t, "GET /auth/../admin/x", bearer).WantStatus(404).WantCode("not_found")
	})
	t.Run("the app sees the path as it was sent", func(t *testing.T) {
		for _, line := range []string{"GET /queues/%2F/jobs", "POST /v1//search?q=%20", "GET /authors"} {
			if echo := raw(t, line, bearer).Echo(); echo.Method+" "+echo.URI != line {
				t.Errorf("%s arrived as %s %s", line, echo.Method, echo.URI)
			}
		}
	})
	t.Run("streams flow, with ASCII headers", func(t *testing.T) {
		for _, stream := range []*harness.Stream{zoe.In(t).WebSocket("acme", "/live"), zoe.In(t).Events("acme", "/events")} {
			got := stream.WantOpen().Echo().Header.Get("X-Auth-User-Name")
			if name, _ := url.PathUnescape(got); name != "Zoë 李" || got != "Zo%C3%AB %E6%9D%8E" {
				t.Errorf("the name arrived as %q", got)
			}
		}
	})
	t.Run("a client's whole IPv6 address is kept", func(t *testing.T) {
		zoe.In(t).Get("acme", "/auth/sessions").WantField("items.0.address", "2001:db8::7")
		zoe.In(t).Get("acme", "/auth/activity").WantField("items.0.address", "2001:db8::7")
	})
	t.Run("a renewed cookie is never cached", func(t *testing.T) {
		const path = "/logo?respond_header=Cache-Control:public,max-age=600"
		raw(t, "GET "+path, bearer).WantHeader("Cache-Control", "public,max-age=600")
		if r := raw(t, "GET "+path, "Cookie: tg_refresh="+zoe.Cookie("acme", "tg_refresh")).WantHeader("Cache-Control", "private, no-store"); r.Cookie("tg_access") == nil {
			t.Error("no cookie was renewed")
		}
	})
}

func TestASessionFromRegistrationToLogout(t *testing.T) {
	t.Parallel()
	harness.EachStore(t, func(t *testing.T, store harness.Store) {
		env := harness.Start(t, harness.Options{Store: store, RateLimit: true})
		env.AddAccount("acme", "--join", "open")
		stranger := env.Client()
		const pat, newPassword = "pat@example.com", "Fresh-pass-2"

		stranger.Post("acme", "/auth/register", map[string]any{"email": pat, "password": gatePassword, "name": "Pat"}).WantStatus(201)
		stranger.Login("acme", pat, gatePassword).WantStatus(401).WantCode("email_not_verified")
		stranger.Post("acme", "/auth/verify-email", map[string]any{"token": env.Mail.Next(pat).Token()}).WantStatus(200)
		first := env.Client().Login("acme", pat, gatePassword).WantStatus(200)

		old := map[string]any{"refresh_token": first.Field("refresh_token")}
		session := stranger.Bearer(stranger.Post("acme", "/auth/refresh", old).WantStatus(200).Field("access_token"))
		stranger.Post("acme", "/auth/refresh", old).WantStatus(401)
		session.Get("acme", "/reports").WantUpstreamHeader("X-Auth-User-Email", pat)
		env.Reload(func(o *harness.Options) { o.App = "access_ttl 30m" })
		session.Get("acme", "/reports").WantStatus(200)
		env.Restart()
		session.Get("acme", "/reports").WantStatus(200)

		stranger.Post("acme", "/auth/forgot-password", map[string]any{"email": pat}).WantStatus(200)
		stranger.Post("acme", "/auth/reset-password", map[string]any{"token": env.Mail.Next(pat).Token(), "new_password": newPassword}).WantStatus(200)
		session.Get("acme", "/reports").WantStatus(401)

		session = env.SignIn("acme", pat, newPassword)
		session.Get("acme", "/reports").WantStatus(200)
		session.Post("acme", "/auth/logout", nil).WantStatus(200)
		session.Get("acme", "/reports").WantStatus(401)

		session = env.SignIn("acme", pat, newPassword)
		session.Get("acme", "/reports").WantStatus(200)
		env.CLI("user", "disable", pat, "--account", "acme").WantSuccess()
		time.Sleep(time.Second) // the bound itself: this request begins a second after the change
		session.Get("acme", "/reports").WantStatus(401)
	})
}
