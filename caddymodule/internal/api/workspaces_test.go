package api_test

import (
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

func (f threeAccounts) enter(token string) *gatewaytest.Response {
	return f.Client().Post("", "/auth/signin.workspace", gatewaytest.Body{"token": token})
}

func TestAPasswordProvesOnlyTheUsersThatItMatches(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	credentials := gatewaytest.Body{"email": adaEmail, "password": gatewaytest.Password}
	r := f.Client().Post("", "/auth/signin.email.password", credentials)
	wantEach(t, r, "workspaces", "account.slug", "acme globex")
	r.WantField("confirmed_email", adaEmail).WantField("show_popup", true).WantField("total_workspaces", 2)
	f.enter(strings.Replace(r.Field("workspaces.0.token"), f.acme.Code, f.initech.Code, 1)).Want(403, "sign_in_required")
	globex := f.bearerOf(f.enter(r.Field("workspaces.1.token")).WantField("account.slug", "globex"))
	f.enter(r.Field("workspaces.0.token")).Want(401, "invalid_ticket")

	list := globex.Get("", "/auth/accounts")
	wantEach(t, list, "accounts", "slug", "acme globex initech")
	wantEach(t, list, "accounts", "can_switch", "true true false")
	to := func(c *gatewaytest.Client, slug string) *gatewaytest.Response {
		return c.Post("", "/auth/switch-workspace", gatewaytest.Body{"account": slug})
	}
	if known, unknown := to(globex, "initech").Want(403, "sign_in_required"), to(globex, "nowhere"); known.Text != unknown.Text {
		t.Errorf("an unknown account gets %s", unknown.Text)
	}
	back := f.bearerOf(to(f.bearerOf(to(globex, "acme")), "globex"))
	globex.Get("globex", "/").Want(200)
	back.Get("globex", "/").Want(200)
	if sessions, _ := f.Sessions.Sessions(t.Context(), account.Member{User: f.inGlobex, Account: f.globex}); len(sessions) != 1 {
		t.Errorf("switching back left %d sessions, want 1", len(sessions))
	}

	// On an account's host, neither the list nor the ticket reaches further.
	r = f.Client().Post("acme", "/auth/signin.email.password", credentials)
	wantEach(t, r, "workspaces", "account.slug", "acme")
	f.enter(strings.Replace(r.Field("workspaces.0.token"), f.acme.Code, f.globex.Code, 1)).Want(403, "sign_in_required")
	to(f.bearerOf(f.enter(r.Field("workspaces.0.token"))), "globex").Want(200).WantField("access_token", "")
}

func TestEachAccountAdmitsByItsOwnPolicy(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	f.ChangeAccount(f.globex, func(a *account.Account) { a.Policy.Methods = []string{"code"} })
	f.login("globex", gatewaytest.Password).Want(403, "sign_in_method_not_allowed")
	ada := f.Enter("", f.inAcme, f.inGlobex)
	ada.Post("", "/auth/switch-workspace", gatewaytest.Body{"account": "globex"}).Want(403, "sign_in_method_not_allowed")
	wantEach(t, ada.Get("", "/auth/accounts"), "accounts", "can_switch", "true false false")
}

func TestNoPolicyLocksTheSuperadminsOut(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	system := f.ChangeAccount(account.Account{ID: account.SystemID}, func(a *account.Account) { a.Policy.Methods = []string{"sso"} })
	f.User(system, "root@example.com", "member")
	root := gatewaytest.Body{"email": "root@example.com", "password": gatewaytest.Password, "account": "system"}
	f.Client().Post("", "/auth/login", root).Want(403, "sign_in_method_not_allowed")
	f.Client().Post("", "/auth/signin.email", root).Want(200)
	root["code"] = f.Letter("root@example.com").Code
	f.enter(f.Client().Post("", "/auth/signin.email/confirm", root).Want(200).Field("workspaces.0.token")).Want(200)
}

func TestAnAddressThatOnlyAnAccountVouchedForSeesNoOtherAccount(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	vouched := f.ChangeUser(f.inGlobex, func(u *account.User) { u.VerifiedBy = account.ByAccount })
	wantEach(t, f.Enter("", vouched).Get("", "/auth/accounts"), "accounts", "slug", "globex")
}

func TestAMailedCodeProvesTheWholeMailbox(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ask := func() (code, token string) {
		f.Client().Post("", "/auth/signin.email", gatewaytest.Body{"email": "Ada@example.com"}).Want(200)
		letter := f.Letter(adaEmail)
		return letter.Code, gatewaytest.LinkToken(letter.Actions[0])
	}
	byCode := func(code string) *gatewaytest.Response {
		return f.Client().Post("", "/auth/signin.email/confirm", gatewaytest.Body{"email": adaEmail, "code": code})
	}
	byLink := func(token string) *gatewaytest.Response {
		return f.Client().Post("", "/auth/signin.email/confirm", gatewaytest.Body{"token": token})
	}
	oldCode, oldToken := ask()
	code, token := ask()
	byLink(oldToken).Want(400, "invalid_token")
	for range 4 {
		byCode(oldCode).Want(401, "invalid_code")
	}
	r := byCode(" " + strings.ToLower(code[:4]+"-"+code[4:]))
	wantEach(t, r, "workspaces", "account.slug", "acme globex initech")
	f.enter(r.Field("workspaces.2.token")).Want(200).WantField("user.id", f.inInitech.ID)
	byCode(code).Want(401)
	byLink(token).Want(400)

	code, _ = ask()
	for range 5 {
		byCode(oldCode).Want(401)
	}
	byCode(code).Want(401)

	code, token = ask()
	byLink(token).Want(200).WantField("total_workspaces", 3)
	byCode(code).Want(401)

	code, _ = ask()
	f.Advance(10 * time.Minute)
	byCode(code).Want(401)
}

func wantApp(t *testing.T, r *gatewaytest.Response, address, slug string) {
	t.Helper()
	if r.URL.String() != address || r.Upstream.Get("X-Auth-Account-Slug") != slug {
		t.Fatalf("ended at %s (%d) in the account %q; want %s in %q", r.URL, r.Status, r.Upstream.Get("X-Auth-Account-Slug"), address, slug)
	}
}

func wantSignInPage(t *testing.T, r *gatewaytest.Response, host string) {
	t.Helper()
	if r.Status != 200 || r.URL.Host != host || r.URL.Path != "/auth/login" {
		t.Fatalf("ended at %s (%d), want the sign-in page of %s", r.URL, r.Status, host)
	}
}

func TestOneSignInServesEveryHostUntilOneSignOut(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{Hosts: []string{"wiki.example.org"}})
	f.Site.AnyAccount = true
	browser := f.Client().Browser()
	wantSignInPage(t, browser.Get("acme", "/reports?x=1"), "acme.example.test")
	form := url.Values{"email": {adaEmail}, "password": {gatewaytest.Password}, "return_to": {"/reports?x=1"}}
	wantApp(t, browser.Submit("acme", "/auth/login", form), "https://acme.example.test/reports?x=1", "acme")

	wantApp(t, browser.Get("", "/"), "https://example.test/", "acme")
	wantApp(t, browser.Get("wiki.example.org", "/page"), "https://wiki.example.org/page", "acme")
	wantApp(t, browser.Get("globex", "/board"), "https://globex.example.test/board", "globex")
	wantSignInPage(t, browser.Get("initech", "/"), "initech.example.test")
	wantSignInPage(t, browser.Get("apart.example.org", "/"), "apart.example.org")
	if browser.Cookie("globex", "tg_device") != browser.Cookie("acme", "tg_device") {
		t.Error("the device did not come along")
	}

	browser.Submit("globex", "/auth/logout", nil).Want(200)
	for _, host := range []string{"acme.example.test", "globex.example.test", "example.test", "wiki.example.org"} {
		wantSignInPage(t, browser.Get(host, "/"), host)
	}
}

func TestASwitchFromAnAccountsHostIsANavigation(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("acme", f.inAcme, f.inGlobex)
	var address string
	for _, host := range []string{"acme", ""} {
		r := ada.Post(host, "/auth/switch-workspace", gatewaytest.Body{"account": "globex"}).Want(200).WantField("access_token", "")
		if address = r.Field("redirect_to"); !strings.HasPrefix(address, "https://example.test/") {
			t.Fatalf("the switch goes to %q", address)
		}
	}
	wantSignInPage(t, f.Client().Browser().Get("", address), "globex.example.test")

	// A script on acme's host can get any of these tokens, and its server can pose as a browser.
	same := ada.Post("acme", "/auth/switch-workspace", gatewaytest.Body{"account": "acme"}).Want(200)
	if strings.Contains(strings.Join(same.Header.Values("Set-Cookie"), ""), "tg_refresh") {
		t.Error("a bearer token earned a refresh cookie")
	}
	for _, token := range []string{ada.Token, ada.RefreshToken, same.Field("refresh_token")} {
		tenant := f.Client()
		for _, host := range []string{"acme", ""} {
			tenant.SetCookie(host, "tg_access", ada.Token)
			tenant.SetCookie(host, "tg_refresh", token)
		}
		tenant.Browser().Get("", address)
		wantSignInPage(t, tenant.Browser().Get("globex", "/"), "globex.example.test")
	}

	wantApp(t, ada.Browser().Get("", address), "https://globex.example.test/", "globex")
}

func TestCookiesThatAHandOffBroughtGoNoFurther(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	toAcme := gatewaytest.Body{"account": "acme"}
	// The hand-off to globex is a switch for the first, and is none for the second.
	for _, ada := range []*gatewaytest.Client{f.Enter("", f.inAcme, f.inGlobex).Browser(), f.Enter("", f.inGlobex, f.inAcme).Browser()} {
		wantApp(t, ada.Get("globex", "/"), "https://globex.example.test/", "globex")

		// Another client with globex's cookies, and none of the url host.
		other := f.Client()
		for _, name := range []string{"tg_access", "tg_refresh", "tg_csrf"} {
			other.SetCookie("globex", name, ada.Cookie("globex", name))
		}
		address := other.With("X-CSRF-Token", other.Cookie("globex", "tg_csrf")).Post("globex", "/auth/switch-workspace", toAcme).Want(200).Field("redirect_to")
		wantSignInPage(t, other.Browser().Get("", address), "acme.example.test")
		direct := "/auth/handoff/start?from=globex.example.test&return_to=/"
		wantSignInPage(t, other.Browser().Get("acme", direct), "acme.example.test")
		other.Get("", "/auth/me").Want(401)

		wantApp(t, ada.Get("", address), "https://acme.example.test/", "acme")
	}
}

func TestAHandOffCodeIsForOneBrowserOneHostAndOneMinute(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("", f.inAcme, f.inGlobex).Bearer("")
	var nonce string
	finish := func() string {
		offer := ada.Get("acme", "/auth/handoff/start?from=example.test&return_to=/x").Want(302).Header.Get("Location")
		nonce = ada.Cookie("acme", "tg_handoff")
		r := ada.Get("", offer).Want(302)
		if !r.Private {
			t.Error("a code would reach the access log")
		}
		return strings.TrimPrefix(r.Header.Get("Location"), "https://acme.example.test")
	}
	redeems := func(host, nonce, path string) bool {
		c := f.Client()
		c.SetCookie(host, "tg_handoff", nonce)
		c.Get(host, path).Want(302)
		return c.Cookie(host, "tg_access") != ""
	}
	if path := finish(); !redeems("acme", nonce, path) || redeems("acme", nonce, path) {
		t.Error("a code must work exactly once")
	}
	if path := finish(); redeems("acme", "another-browser", path) || redeems("acme", nonce, path) {
		t.Error("a code worked in another browser, or after one had tried it")
	}
	if path := finish(); redeems("globex", nonce, path) {
		t.Error("a code worked on another host")
	}
	path := finish()
	if f.Advance(time.Minute); redeems("acme", nonce, path) {
		t.Error("a code worked after a minute")
	}
	challenge := strings.Repeat("a", 43)
	ada.Get("", "/auth/handoff?to=evil.example.org&challenge="+challenge).Want(400)
	ada.Get("", "/auth/handoff?to=nobody.example.test&challenge="+challenge).Want(404)
	ada.Get("acme", "/auth/handoff/start?from=evil.example.org").Want(400)
}

func TestAbandonedSignInsPileUpNoCookies(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	script := f.Client()
	for range 200 {
		if got := script.Get("acme", "/api/poll").Want(401).Header.Get("Set-Cookie"); got != "" {
			t.Fatalf("a background call set %s", got)
		}
	}
	names, browser := map[string]int{}, script.With("Accept", "text/html")
	for i := range 50 {
		for next := f.URL("acme", "/page/"+strconv.Itoa(i)); next != ""; {
			r := browser.Get("acme", next)
			for _, cookie := range r.Header.Values("Set-Cookie") {
				name, _, _ := strings.Cut(cookie, "=")
				names[name] = len(cookie)
			}
			next = r.Header.Get("Location")
		}
	}
	if len(names) != 2 || names["__Host-tg_csrf"]+names["__Host-tg_handoff"] > 4096 {
		t.Errorf("the browser holds %v", names)
	}
	form := url.Values{"email": {adaEmail}, "password": {gatewaytest.Password}}
	wantApp(t, script.Browser().Submit("acme", "/auth/login", form), "https://acme.example.test/", "acme")
}

var returnToCases = map[string]bool{
	"/reports?x=1&next=https://elsewhere.example.org": true, "/a%2Fb": true, `/?q=a\b`: true,
	"https://acme.example.test/x": true, "https://example.test": true, "https://wiki.example.org/x": true,

	"": false, "reports": false, "//evil.example.org": false, `/\evil.example.org`: false, "/\t/evil.example.org": false,
	"https://evil.example.org": false, "https://example.test.evil.example.org": false, "https://evilexample.test": false,
	"https://example.test@evil.example.org": false, `https://evil.example.org\@example.test`: false, "https://evil.example.org#.example.test": false,
	"https://nobody.example.test": false, "https://example.test:8443/": false, "http://example.test": false, "https:example.test": false,
	"https:/evil.example.org": false, "javascript:alert(1)": false, " //evil.example.org": false, "/x\r\nSet-Cookie: a=b": false,
}

func FuzzReturnToNeverLeavesOurHosts(f *testing.F) {
	env := gatewaytest.New(f, gateway.Config{Hosts: []string{"wiki.example.org"}})
	env.Account("acme")
	for target := range returnToCases {
		f.Add(target)
	}
	base, _ := url.Parse("https://example.test/auth/login")
	f.Fuzz(func(t *testing.T, target string) {
		got := env.Directory.ReturnTo(t.Context(), target)
		if kept, listed := returnToCases[target]; listed && kept != (got == target) {
			t.Errorf("%q became %q", target, got)
		}
		// As a browser reads it, which takes a backslash for a slash.
		u, err := base.Parse(strings.ReplaceAll(got, `\`, "/"))
		if err != nil {
			return
		}
		host := strings.TrimRight(strings.ToLower(u.Hostname()), ".")
		if u.Scheme != "https" || host != "example.test" && host != "acme.example.test" && host != "wiki.example.org" {
			t.Errorf("%q leads to %s", target, u)
		}
	})
}
