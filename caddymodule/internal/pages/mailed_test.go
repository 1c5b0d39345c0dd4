package pages_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

const pat = "pat@example.com"

func openToAll(a *account.Account) { a.Join = account.JoinOpen }

// fill opens a page in a browser, and posts a form of names and values to the same path.
func fill(browser *gatewaytest.Client, host, address string, pairs ...string) *gatewaytest.Response {
	page := browser.Get(host, address).Want(http.StatusOK)
	form := page.URL.Query()
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	return browser.Submit(page.URL.Hostname(), page.URL.Path, form)
}

func wantShown(t *testing.T, page *gatewaytest.Response, text string, shown bool) {
	t.Helper()
	if strings.Contains(page.Text, text) != shown {
		t.Fatalf("%s: want %q shown to be %v, in\n%s", page.URL.Path, text, shown, page.Text)
	}
}

// scan opens a link as a mail scanner does, which must get no session from it.
func scan(t *testing.T, e *gatewaytest.Env, link string) {
	t.Helper()
	scanner := e.Client()
	for _, client := range []*gatewaytest.Client{scanner, scanner.Browser()} {
		for _, method := range []string{http.MethodHead, http.MethodGet} {
			page := client.Do(method, "", link, nil).Want(http.StatusOK)
			if !page.Private || scanner.Cookie(page.URL.Hostname(), "tg_access") != "" {
				t.Fatalf("%s %s was logged, or gave a session", method, page.URL.Path)
			}
		}
	}
}

func tryPassword(e *gatewaytest.Env, host, password string) *gatewaytest.Response {
	return e.Client().Post(host, "/auth/login", gatewaytest.Body{"email": pat, "password": password})
}

func TestRegisterAndVerifyInOneBrowser(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{})
	e.Account("acme", openToAll)
	browser := e.Client().Browser()

	weak := fill(browser, "acme", "/auth/register", "email", pat, "name", "<b>Pat</b>", "password", "hunter").Want(http.StatusUnprocessableEntity)
	wantShown(t, weak, "The password needs a digit.", true)
	wantShown(t, weak, "&lt;b&gt;Pat&lt;/b&gt;", true)
	wantShown(t, weak, "hunter", false)
	fill(browser, "acme", "/auth/register", "email", pat, "password", gatewaytest.Password).Want(http.StatusOK)
	first := e.Letter(pat).Actions[0].URL
	fill(browser, "acme", "/auth/resend-verification", "email", " Pat@Example.COM ").Want(http.StatusOK)
	link := e.Letter(pat).Actions[0].URL
	wantShown(t, browser.Get("", first).Want(http.StatusBadRequest), `href="/auth/resend-verification"`, true)

	scan(t, e, link)
	tryPassword(e, "acme", gatewaytest.Password).Want(http.StatusUnauthorized, "email_not_verified")
	wantShown(t, browser.Get("", link), `type="password"`, false)
	fill(browser, "", link).Want(http.StatusOK)
	tryPassword(e, "acme", gatewaytest.Password).Want(http.StatusOK)
	browser.Get("", link).Want(http.StatusBadRequest)
}

func TestVerifyingInAnotherBrowserAsksForThePassword(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{})
	e.Account("acme", openToAll)
	fill(e.Client().Browser(), "acme", "/auth/register", "email", pat, "password", "Strangers-pass-1").Want(http.StatusOK)
	link, owner := e.Letter(pat).Actions[0].URL, e.Client().Browser()

	wantShown(t, fill(owner, "", link).Want(http.StatusUnprocessableEntity), `type="password"`, true)
	fill(owner, "", link, "password", gatewaytest.Password).Want(http.StatusOK)
	tryPassword(e, "acme", "Strangers-pass-1").Want(http.StatusUnauthorized, "invalid_credentials")
	tryPassword(e, "acme", gatewaytest.Password).Want(http.StatusOK)
}

func TestRegistrationPageFollowsTheAccount(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{})
	e.Account("acme")
	browser := e.Client().Browser()
	wantShown(t, browser.Get("acme", "/auth/register").Want(http.StatusForbidden), "by invitation only", true)
	browser.Get("", "/auth/register?account=system").Want(http.StatusForbidden)
	unknown := fill(browser, "", "/auth/register", "account", "nobody", "email", pat, "password", gatewaytest.Password)
	wantShown(t, unknown.Want(http.StatusNotFound), `value="nobody"`, true)
}

func TestResetNamesTheAccountsThatRefused(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{})
	e.User(e.Account("acme"), pat, "member")
	e.User(e.Account("globex", func(a *account.Account) { a.Name, a.Policy.PasswordMinLength = "Globex", 20 }), pat, "member")
	browser := e.Client().Browser()
	fill(browser, "", "/auth/forgot-password", "email", pat).Want(http.StatusOK)
	link := e.Letter(pat).Actions[0].URL

	scan(t, e, link)
	wantShown(t, fill(browser, "", link, "new_password", "short").Want(http.StatusUnprocessableEntity), "At least 20 characters", true)
	wantShown(t, fill(browser, "", link, "new_password", "Second-pass-2").Want(http.StatusOK), "Globex keeps your old password", true)
	tryPassword(e, "acme", "Second-pass-2").Want(http.StatusOK)
	tryPassword(e, "globex", gatewaytest.Password).Want(http.StatusOK)
	wantShown(t, browser.Get("", link).Want(http.StatusBadRequest), `href="/auth/forgot-password"`, true)
}

func TestMailFormsRevealNoAddress(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{})
	e.User(e.Account("acme"), pat, "member")
	for _, path := range []string{"/auth/forgot-password", "/auth/resend-verification", "/auth/signin.email"} {
		browser := e.Client().Browser()
		known := fill(browser, "acme", path, "email", pat).Want(http.StatusOK).Text
		unknown := fill(browser, "acme", path, "email", "sam@example.com").Want(http.StatusOK).Text
		if strings.ReplaceAll(known, pat, "sam@example.com") != unknown {
			t.Errorf("%s tells a known address from an unknown one", path)
		}
		fill(browser, "acme", path, "email", "no address").Want(http.StatusUnprocessableEntity)
		e.Client().Browser().Post("acme", path, url.Values{"email": {pat}}).Want(http.StatusForbidden)
	}
}

func wantArrival(t *testing.T, page *gatewaytest.Response, address, slug string) {
	t.Helper()
	if page.URL.String() != address || page.Upstream.Get("X-Auth-Account-Slug") != slug {
		t.Fatalf("ended at %s with %v, want %s in %s\n%s", page.URL, page.Upstream, address, slug, page.Text)
	}
}

func TestSignInWithATypedCode(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{})
	e.User(e.Account("acme"), pat, "member")
	browser := e.Client().Browser()
	page := fill(browser, "acme", "/auth/signin.email?return_to=/reports", "email", pat).URL.String()
	letter := e.Letter(pat)

	fill(browser, "", page, "code", "AAAAAAAA").Want(http.StatusUnauthorized)
	pasted := " " + strings.ToLower(letter.Code[:4]+"-"+letter.Code[4:])
	wantArrival(t, fill(browser, "", page, "code", pasted), "https://acme.example.test/reports", "acme")
	browser.Get("", letter.Actions[0].URL).Want(http.StatusBadRequest)
}

func TestSignInWithAMailedLink(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{})
	e.User(e.Account("acme"), pat, "member")
	fill(e.Client().Browser(), "acme", "/auth/signin.email?return_to=/reports", "email", pat)
	link := e.Letter(pat).Actions[0].URL
	if !strings.HasPrefix(link, "https://example.test/") {
		t.Fatalf("the link leads to %s, not to the url host", link)
	}
	scan(t, e, link)
	wantArrival(t, fill(e.Client().Browser(), "", link), "https://acme.example.test/reports", "acme")
	e.Client().Browser().Get("", link).Want(http.StatusBadRequest)
}

func TestCodePageSaysWhenCodesAreOff(t *testing.T) {
	e := gatewaytest.New(t, gateway.Config{Policy: account.Policy{Methods: []string{"password"}}})
	wantShown(t, fill(e.Client().Browser(), "", "/auth/signin.email", "email", pat).Want(http.StatusForbidden), "turned off", true)
}
