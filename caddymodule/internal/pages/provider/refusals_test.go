package provider_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

func TestAnAppOnAnAccountsSiteGetsAConfinedTicket(t *testing.T) {
	const onSite, native = "https://app.acme.test/done", "http://127.0.0.1/done"
	w := newWorld(t, func(c *gateway.Config) { c.RedirectURIs = []string{onSite, native} })
	w.Federation.SiteAccounts = func(string) []string { return []string{"acme"} } // a site for every host
	w.User(w.acme, ada, "member")
	w.User(w.globex, ada, "member")
	signIn := func(to, account string) url.Values {
		r := w.signIn(w.Client(), "", "/oauth/corp/authorize?"+url.Values{"redirect_uri": {to}, "account": {account}}.Encode())
		back, err := url.Parse(r.Want(302).Header.Get("Location"))
		w.Must(err)
		return back.Query()
	}
	exchange := func(result url.Values, team string) *response {
		return w.Client().Post("", "/auth/session-exchange", body{"pre_auth_token": result.Get("pre_auth_token"), "team_id": team})
	}

	result := signIn(onSite, "")
	exchange(result, "globex").Want(403, "sign_in_required")
	app := w.Client().Bearer(exchange(result, "acme").Want(200).Field("access_token"))
	app.Post("", "/auth/switch-workspace", body{"account": "globex"}).Want(403, "sign_in_required")
	if result := signIn(onSite, "globex"); result.Get("error") != "wrong_account" || result.Has("pre_auth_token") {
		t.Errorf("acme's app was told %v", result)
	}
	exchange(signIn(native, ""), "globex").Want(200)
}

func TestFailuresAtAProviderAreCounted(t *testing.T) {
	w := newWorld(t)
	w.ownIDP()
	var seen []string
	w.SignIn.Observe = func(method, outcome string) { seen = append(seen, method+" "+outcome) }

	w.signIn(w.Client(), "globex", authorize).Want(403)
	w.signIn(w.Client(), "acme", "/saml/idp/sso").Want(200)
	w.open(w.Client(), "", "/oauth/corp/callback?state=unknown")
	w.Client().Post("", "/auth/signin.email.social", body{"provider": "corp", "token": "wrong"}).Want(401)
	w.corp.Deny()
	w.signIn(w.Client(), "acme", authorize)
	w.errand(w.owner, "/auth/sso/link", "corp") // which is no sign-in

	want := "sso signup_closed, sso succeeded, sso invalid_state, sso invalid_identity, sso provider_refused"
	if got := strings.Join(seen, ", "); got != want {
		t.Errorf("counted %s, want %s", got, want)
	}
}

func TestNewTokensOfOnePersonShareALimit(t *testing.T) {
	w := newWorld(t, func(c *gateway.Config) { c.RateLimit = "on" })
	ask := func(subject, name string) *response {
		who := someone(subject, ada)
		who.Name = name
		return w.Client().Post("", "/auth/signup.provider.social", w.token(who))
	}
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		ask("1", name).Want(200)
	}
	ask("1", "f").Want(429, "rate_limited")
	ask("2", "f").Want(200)
}
