package integration_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

// The site has a port of its own and another prefix, which every form, link and asset must keep.
func TestPagesWorkWithoutJavaScript(t *testing.T) {
	t.Parallel()
	const pat, second = "pat@example.com", "Second-horse-8"
	env := harness.Start(t, harness.Options{Prefix: "/sso", Directive: "public /favicon.ico\nrequire /admin role owner"})
	env.AddAccount("acme", "--name", "Acme", "--join", "open")
	env.AddAccount("globex", "--name", "Globex")
	env.AddUser(pat, "globex", harness.Password, "")
	b := env.Browser().JavaScript(false)

	b.Open("acme", "/reports").Review("login").Click("Register").Review("register").
		Fill("Email", pat).Fill("Password", harness.Password).Click("Register").WantText("Check your mail").Review("message")
	b.Open("", env.Mail.Next(pat, "Verify").Link(env.URL("acme", "/sso/"))).Review("verify-email").Click("Verify my address").Click("Sign in")
	b.Click("Forgot your password?").Review("ask-address").Fill("Email", pat).Click("Send the link")
	reset := env.Mail.Next(pat, "Reset").Link(env.URL("acme", "/sso/"))
	b.Open("", reset).Review("reset-password").Fill("New password", second).Click("Change my password").Review("reset-done")

	b.Open("", "/reports/7").Click("Email me a code").Fill("Email", pat).Click("Email me a code").Review("enter-code").
		Fill("Code", env.Mail.Next(pat, "sign-in code").Code()).Click("Sign in").Review("choose").Click("Globex").WantURL("", "/reports/7")
	if slug := b.Echo().Header.Get("X-Auth-Account-Slug"); slug != "globex" {
		t.Errorf("entered %q", slug)
	}
	if problems := b.ConsoleErrors(); len(problems) > 0 {
		t.Errorf("the pages had errors: %q", problems)
	}
	b.Open("", "/admin").WantText("This needs the role owner.").Review("error")
	b.Open("", "/sso/logout").Review("logout").Click("Sign out").WantText("You are signed out")
	b.Open("", reset).WantText("This link no longer works").Review("spent-link")
}

func TestSignInReturnsToThePage(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{Prefix: "/sso"})
	ada := signInAda(env, "acme")
	env.AddAccount("globex")
	env.AddUser("ada@example.com", "globex", harness.Password, "")
	credentials := harness.Fields{"email": "ada@example.com", "password": harness.Password}

	t.Run("through the choice of account", func(t *testing.T) {
		env.Client().In(t).Follow().Get("", "/reports/7").Submit("Sign in", credentials).Submit("globex", nil).
			WantURL("", "/reports/7").WantUpstreamHeader("X-Auth-Account-Slug", "globex")
	})
	t.Run("not to what the page polled", func(t *testing.T) {
		ada.In(t).Post("acme", "/sso/logout", nil).WantStatus(http.StatusOK)
		tab := ada.In(t).Cookies()
		tab.Get("acme", "/api/poll").WantCode("unauthenticated")
		form := tab.Follow().Get("acme", "/board")
		tab.Get("acme", "/api/poll").WantCode("unauthenticated")
		form.Submit("Sign in", credentials).WantURL("acme", "/board")
	})
	t.Run("the prefix alone is the sign-in page", func(t *testing.T) {
		for _, path := range []string{"/sso", "/sso/", "/sso?x=1"} {
			page := env.Client().In(t).Navigating().Get("acme", path).WantStatus(http.StatusOK).WantText("Forgot your password?")
			for _, target := range regexp.MustCompile(`(?:href|src|action)="([^"]*)"`).FindAllStringSubmatch(page.Body, -1) {
				if !strings.HasPrefix(target[1], "/sso/") {
					t.Errorf("%s leads to %s", path, target[1])
				}
			}
		}
	})
}

func TestBadRequestsNameTheirCause(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{})
	for _, row := range []struct {
		body         any
		status       int
		code, detail string
	}{
		{`{"email": "ada@example.com", "password": hunter2}`, 400, "malformed_json", "at byte 42"},
		{`["hunter2"]`, 400, "malformed_json", "a JSON object"},
		{`{"email": 7, "password": "hunter2"}`, 422, "validation_failed", "email must be a string"},
		{url.Values{"email": {"ada@example.com"}, "password": {"hunter2"}}, 415, "unsupported_media_type", "application/json"},
		{harness.JSON{"password": strings.Repeat("hunter2", 10_000)}, 413, "body_too_large", "64 KiB"},
	} {
		env.Client().Post("", "/auth/login", row.body).WantStatus(row.status).WantCode(row.code).WantBody(row.detail).WantNoBody("hunter2")
	}
	env.Client().With("Content-Type", "text/plain").Post("", "/auth/login", `{}`).WantCode("unsupported_media_type")
}

func TestNoSecretReachesALog(t *testing.T) {
	t.Parallel()
	const pat, wrong, second = "pat@example.com", "Wrong-horse-9", "Second-horse-8"
	env := harness.Start(t, harness.Options{Global: "debug"})
	env.AddAccount("acme", "--join", "open")
	secrets := []string{harness.Password, wrong, second}
	keep := func(secret string) string {
		secrets = append(secrets, secret)
		return secret
	}
	client := env.Client()
	browser := client.Follow()
	open := func(subject string) *harness.Response {
		mail := env.Mail.Next(pat, subject)
		return browser.Get("", mail.Link(keep(mail.Token())))
	}

	browser.Get("acme", "/auth/register").Submit("Register", harness.Fields{"email": pat, "password": harness.Password})
	open("Verify").Submit("Verify", nil).WantStatus(http.StatusOK)
	browser.Get("acme", "/auth/forgot-password").Submit("Send", harness.Fields{"email": pat})
	open("Reset").Submit("Change", harness.Fields{"new_password": second}).WantStatus(http.StatusOK)
	client.Login("acme", pat, wrong).WantCode("invalid_credentials")
	form := browser.Get("acme", "/auth/signin.email").Submit("Email", harness.Fields{"email": pat})
	form.Submit("Sign in", harness.Fields{"code": keep(env.Mail.Next(pat, "sign-in code").Code())}).Echo()
	for _, name := range []string{"tg_access", "tg_refresh", "tg_csrf", "tg_device"} {
		keep(client.Cookie("acme", name))
	}

	// A hand-off's code is in a redirect, and then in a URL. It is followed by hand, because Go's
	// client, unlike a browser, would put that URL in the next request's Referer.
	step := client.Navigating().Get("", "/auth/handoff/start?from=acme.example.test")
	finish := client.Navigating().Get("", step.Location().String()).Location()
	keep(finish.Query().Get("code"))
	keep(client.Navigating().Get("", finish.String()).WantRedirect("", "/").Cookie("tg_access").Value)

	script := env.Client()
	ticket := keep(script.Login("", pat, second).Field("pre_auth_token"))
	api := script.Post("", "/auth/session-exchange", harness.JSON{"pre_auth_token": ticket}).SignedIn()
	keep(api.Session.AccessToken)
	api.Get("acme", "/reports").Echo()
	api.Bearer(keep(api.Post("", "/auth/api-keys", harness.JSON{}).Field("key"))).Get("acme", "/reports").Echo()
	keep(api.Post("", "/auth/refresh", harness.JSON{"refresh_token": keep(api.Session.RefreshToken)}).Field("refresh_token"))
	client.Post("acme", "/auth/logout", nil).WantStatus(http.StatusOK)

	env.WaitLog("http.log.access", "/reports")
	env.WantNotLogged(secrets...)
}
