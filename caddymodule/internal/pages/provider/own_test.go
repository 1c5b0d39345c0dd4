package provider_test

import (
	"bytes"
	"encoding/base64"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

func TestOwnProviderVouchesForItsAccountAlone(t *testing.T) {
	w := newWorld(t)
	idp := w.ownIDP()
	system, err := w.Accounts.Find(t.Context(), "system")
	w.Must(err)
	w.User(w.acme, "known@example.com", "member")
	for _, email := range []string{ada, "known@example.com"} {
		w.User(system, email, "member")
		elsewhere := w.User(w.globex, email, "manager")
		idp.SignIn(ssotest.User{Subject: email, Email: email, Name: "Impostor"})
		c := w.Client()
		w.wantIn(w.signIn(c, "acme", "/saml/idp/sso"), "User-Email", email, "Account-Slug", "acme")

		c = c.With(web.CSRFHeader, c.Cookie("", web.CSRFCookie))
		c.Get("", "/auth/accounts").WantField("accounts.#", 1)
		c.Get("", "/auth/admin/accounts/globex/providers").Want(404)
		for _, slug := range []string{"globex", "system"} {
			c.Post("", "/auth/switch-workspace", body{"account": slug}).Want(403, "sign_in_required")
			w.open(c, "", "/auth/saml/AA0001.idp/sso?account="+slug).Want(404)
		}
		if w.open(c, "globex", "/").Upstream != nil {
			t.Fatal("entered globex")
		}
		c.Post("", "/auth/signup.link.account", w.token(someone("9", "impostor@example.com"))).Want(403, "forbidden")
		if now, err := w.Node.Store.UserByID(t.Context(), w.globex.ID, elsewhere.ID); err != nil || now.Name != "" || now.Role != "manager" {
			t.Errorf("globex's user became %+v (%v)", now, err)
		}
	}
}

func TestSAMLRefusals(t *testing.T) {
	w := newWorld(t)
	idp, c := w.ownIDP(), w.Client()
	depart := func() ssotest.Callback { return w.depart(c, "acme", "/saml/idp/sso") }
	edit := func(change func(string) string) ssotest.Callback {
		answer := depart()
		text, err := base64.StdEncoding.DecodeString(answer.Form.Get("SAMLResponse"))
		w.Must(err)
		answer.Form.Set("SAMLResponse", base64.StdEncoding.EncodeToString([]byte(change(string(text)))))
		return answer
	}

	idp.SetStyle(ssotest.Style{UnsignedAssertion: true})
	w.wantPage(w.deliver(c, depart()), 401, "invalid_identity")
	idp.SetStyle(ssotest.Style{})

	// The signed assertion is moved inside a forged one.
	w.wantPage(w.deliver(c, edit(func(text string) string {
		signed := regexp.MustCompile(`(?s)<saml:Assertion.*</saml:Assertion>`).FindString(text)
		forged := strings.NewReplacer(ada, "owner@example.com", "</saml:Assertion>", "<saml:Advice>"+signed+"</saml:Advice></saml:Assertion>").Replace(signed)
		return strings.Replace(text, signed, forged, 1)
	})), 401, "invalid_identity")
	w.wantPage(w.deliver(c, edit(func(text string) string { return text + strings.Repeat(" ", 1<<20) })), 413, "body_too_large")

	at := w.Federation.Endpoints(&w.acme, "idp")
	w.wantPage(w.deliver(c, idp.Unsolicited(at.EntityID, at.ACS)), 400, "invalid_state")

	// Globex's provider answers acme's request.
	theirs := ssotest.NewIDP(t, w.Now)
	_, err := w.Federation.Put(t.Context(), account.Operator, w.globex, "idp", theirs.Config())
	w.Must(err)
	request := w.open(c, "acme", "/saml/idp/sso").Header.Get("Location")
	w.wantPage(w.deliver(c, ssotest.Visit(t, strings.Replace(request, idp.URL, theirs.URL, 1))), 401, "invalid_identity")
	answer := w.depart(c, "globex", "/saml/idp/sso")
	answer.URL = at.ACS
	w.wantPage(w.deliver(c, answer), 400, "invalid_state")

	w.wantPage(w.deliver(w.Client(), depart()), 400, "another browser")
	w.wantSignedOut(c)

	answer = depart()
	w.wantIn(w.deliver(c, answer), "User-Email", ada)
	w.wantPage(w.deliver(c, answer), 400, "invalid_state")
	answer.Form.Set("RelayState", depart().Form.Get("RelayState"))
	w.wantPage(w.deliver(c, answer), 401, "invalid_identity")
}

func TestIDPInitiated(t *testing.T) {
	w := newWorld(t)
	idp, at := w.ownIDP(func(c *sso.Config) { c.AllowIDPInitiated = true }), w.Federation.Endpoints(&w.acme, "idp")
	for relay, want := range map[string]string{"": "/", "/board": "/board", "https://evil.example/": "/"} {
		answer := idp.Unsolicited(at.EntityID, at.ACS)
		answer.Form.Set("RelayState", relay)
		if r := w.wantIn(w.deliver(w.Client(), answer), "User-Email", ada); r.URL.String() != w.URL("acme", want) {
			t.Errorf("RelayState %q ended at %s", relay, r.URL)
		}
		w.wantPage(w.deliver(w.Client(), answer), 401, "already been used")
	}
}

func TestEnforcedSSO(t *testing.T) {
	w := newWorld(t)
	w.User(w.acme, ada, "member")
	w.ChangeAccount(w.acme, func(a *account.Account) { a.Policy.Methods = []string{"sso"} })
	w.Client().Get("acme", "/auth/providers").WantField("providers.0.name", "corp")
	under := w.Client()
	answer := w.depart(under, "acme", authorize)

	w.ownIDP()
	w.Client().Get("acme", "/auth/providers").WantField("providers.#", 1).WantField("providers.0.url", w.URL("acme", "/auth/saml/AA0001.idp/sso"))
	w.wantPage(w.deliver(under, answer), 403, "sign_in_method_not_allowed")
	w.wantPage(w.open(w.Client(), "acme", authorize), 403, "sign_in_method_not_allowed")
	w.Client().Post("", "/auth/signin.email.social", w.token(ssotest.Ada())).Want(403, "sign_in_method_not_allowed")
	w.wantPage(w.open(w.Client(), "acme", "/board"), 200, "data-straight")
	if page := w.open(w.Client(), "acme", "/auth/login?prompt=login"); strings.Contains(page.Text, "data-straight") || !strings.Contains(page.Text, "mailed code") {
		t.Errorf("the owner has no way back in: %s", page.Text)
	}
}

func TestOwnProviderReplacesTheGateways(t *testing.T) {
	w := newWorld(t)
	w.User(w.acme, ada, "member")
	w.User(w.globex, ada, "member")
	own := ssotest.NewOAuth(t, sso.OIDC, w.Now)
	w.owner.Do(http.MethodPut, "acme", providers+"corp", own.Config()).Want(200)
	if answer := w.depart(w.Client(), "acme", authorize); answer.URL != w.URL("", "/oauth/AA0001.corp/callback") {
		t.Errorf("the callback is %s", answer.URL)
	}
	w.Client().Post("", "/auth/signin.email.social", w.token(ssotest.Ada())).WantField("workspaces.#", 1).WantField("workspaces.0.account.slug", "globex")
}

func TestManagement(t *testing.T) {
	w := newWorld(t)
	peer, config := w.Peer(), w.corp.Config()
	put := func(config any) *response { return w.owner.Do(http.MethodPut, "acme", providers+"Own", config) }
	offered := func(n int) {
		t.Helper()
		peer.Sync()
		peer.Client().Get("acme", "/auth/providers").WantField("providers.#", n)
	}
	offered(1)
	w.Enter("acme", w.User(w.acme, ada, "manager")).Do(http.MethodPut, "acme", providers+"own", config).Want(403)
	w.Enter("", w.User(w.globex, ada, "owner")).Do(http.MethodPut, "", providers+"own", config).Want(404)

	config.DisplayName = "{env.HOME}"
	for _, r := range []*response{put(config), w.owner.Get("acme", providers+"own"), w.owner.Get("acme", strings.TrimSuffix(providers, "/"))} {
		if w.wantPage(r, 200, `"has_secret":true`, "{env.HOME}", "/oauth/AA0001.own/callback"); strings.Contains(r.Text, ssotest.ClientSecret) {
			t.Errorf("the secret was read back: %s", r.Text)
		}
	}
	if stored, err := w.Node.Store.Providers(t.Context(), w.acme.ID); err != nil || bytes.Contains(stored[0].Sealed, []byte(ssotest.ClientSecret)) {
		t.Errorf("the secret is not sealed (%v)", err)
	}
	offered(2)

	config.ClientSecret = ""
	put(config).Want(200)
	c := w.Client()
	w.wantIn(w.signIn(c, "acme", "/oauth/own/authorize"), "User-Email", ada)
	config.TokenURL = w.corp.URL + "/elsewhere"
	put(config).Want(422).WantField("errors.0.field", "client_secret")
	for _, other := range []body{{"issuer": config.Issuer, "client_id": "other"}, {"type": "twitter", "client_id": config.ClientID}} {
		put(other).Want(422).WantField("errors.0.field", "client_secret")
	}
	put(body{"issuer": config.Issuer, "client_id": config.ClientID, "public_client": true}).Want(200).WantField("has_secret", false)
	put(body{"metadata_file": "metadata.xml"}).Want(422).WantField("errors.0.field", "metadata_file")
	for _, role := range []string{"owner", "nobody"} {
		put(body{"metadata_url": w.corp.URL, "role_map": []body{{"group": "g", "role": role}}}).Want(422).WantField("errors.0.field", "role_map")
	}
	put(body{"type": "github", "client_id": "a", "client_secret": "b"}).WantField("admits_anyone", true)

	w.owner.Do(http.MethodDelete, "acme", providers+"own", nil).Want(200)
	w.owner.Get("acme", providers+"own").Want(404, "provider_not_found")
	c.Get("acme", "/auth/identities").WantField("items.#", 0)
	offered(1)
}

func TestPrivateAddressIsRefusedOnDialling(t *testing.T) {
	w := newWorld(t, func(c *gateway.Config) { c.AllowPrivateProviders = false })
	w.owner.Do(http.MethodPut, "acme", providers+"own", w.corp.Config()).Want(422).WantField("errors.0.field", "issuer")

	inside, connections := listenInside(t)
	for path, config := range map[string]body{
		"/oauth/own/authorize": {"issuer": inside, "client_id": "a"},
		"/saml/own/sso":        {"metadata_url": strings.Replace(inside, "127.0.0.1", "localhost", 1)},
	} {
		w.owner.Do(http.MethodPut, "acme", providers+"own", config).Want(200)
		w.wantPage(w.open(w.Client(), "acme", path), 502, "provider_unavailable")
		report := navigating(w.owner).Submit("acme", "/auth/sso/test", url.Values{"provider": {"own"}})
		if w.wantPage(report, 200, "The connection failed", "allow_private_providers"); strings.Contains(report.Text, "127.0.0.1") {
			t.Error("the report tells what the name resolves to")
		}
	}
	if n := connections.Load(); n > 0 {
		t.Errorf("the private server got %d connections", n)
	}
}

func listenInside(t *testing.T) (address string, connections *atomic.Int32) {
	connections = new(atomic.Int32)
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ConnState = func(net.Conn, http.ConnState) { connections.Add(1) }
	server.StartTLS()
	t.Cleanup(server.Close)
	return server.URL, connections
}

func TestConnectionTestSignsNobodyIn(t *testing.T) {
	w := newWorld(t)
	idp := w.ownIDP()
	idp.SignIn(someone("1", ada, "<b>staff</b>"))
	w.wantPage(w.errand(w.owner, "/auth/sso/test", "idp"), 200, "The connection works", ada, "&lt;b&gt;staff")
	if _, err := w.Node.Store.UserByEmail(t.Context(), w.acme.ID, ada); !fault.Is(err, fault.NotFound) {
		t.Errorf("the test made a user (%v)", err)
	}
	w.owner.Bearer("").Get("acme", "/auth/me").WantField("email", "owner@example.com")

	idp.SetStyle(ssotest.Style{UnsignedAssertion: true})
	w.wantPage(w.errand(w.owner, "/auth/sso/test", "idp"), 200, "The connection failed", "Cause")
	navigating(w.owner).Submit("acme", "/auth/sso/test", url.Values{"provider": {"corp"}}).Want(403)
	navigating(w.Enter("acme", w.User(w.acme, ada, "manager"))).Submit("acme", "/auth/sso/test", url.Values{"provider": {"idp"}}).Want(403)
}
