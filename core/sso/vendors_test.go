package sso_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

func TestGoogle(t *testing.T) {
	s := newStandIn(t, sso.Google)
	p := s.provider(t, nil)
	for _, tc := range []struct {
		name     string
		claims   map[string]any
		verified bool
	}{
		{"gmail", map[string]any{"email": "ada@gmail.com", "hd": nil}, true},
		{"an outside address", map[string]any{"hd": nil}, false},
		{"the bare issuer", map[string]any{"iss": "accounts.google.com"}, true},
		{"asked for by our mobile app", map[string]any{"azp": "our-android-app"}, true},
	} {
		s.SignIn(adaWith(tc.claims))
		if id := mustSignIn(t, p); id.EmailVerified != tc.verified || id.Issuer != "https://accounts.google.com" {
			t.Errorf("%s: got %+v", tc.name, id)
		}
	}

	workspace := s.provider(t, func(c *sso.Config) { c.HostedDomain = "Example.com" })
	for hd, why := range map[any]string{"example.com": "", "other.example": "account of example.com", nil: "account of example.com"} {
		user := adaWith(map[string]any{"hd": hd})
		s.SignIn(user)
		_, err := signIn(t, workspace)
		wantRefusal(t, err, why)
		_, err = workspace.Identify(t.Context(), s.AccessToken(ssotest.ClientID, user))
		wantRefusal(t, err, why)
	}
}

func TestMicrosoft(t *testing.T) {
	const other, personal = "00000000-1111-2222-3333-444444444444", "9188040d-6c67-4c5b-b112-36a304b66dad"
	s := newStandIn(t, sso.Microsoft)
	for _, tc := range []struct {
		name, tenant string
		allowed      []string
		claims       map[string]any
		why          string
	}{
		{name: "common admits a personal account", claims: map[string]any{"tid": personal}},
		{name: "organizations does not", tenant: "organizations", claims: map[string]any{"tid": personal}, why: "not allowed"},
		{name: "consumers admits no organization", tenant: "consumers", why: "not allowed"},
		{name: "our tenant", tenant: strings.ToUpper(ssotest.Tenant)},
		{name: "another tenant", tenant: other, why: "not allowed"},
		{name: "a listed tenant", allowed: []string{other, ssotest.Tenant}},
		{name: "an unlisted tenant", allowed: []string{other}, why: "not allowed"},
		{name: "tid is no GUID", claims: map[string]any{"tid": "common"}, why: "another issuer"},
		{name: "iss of another tenant", claims: map[string]any{"iss": s.URL + "/" + other + "/v2.0"}, why: "another issuer"},
		{name: "no oid", claims: map[string]any{"oid": nil}, why: "scope profile"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			s.SignIn(adaWith(tc.claims))
			_, err := signIn(t, s.provider(t, func(c *sso.Config) { c.Tenant, c.AllowedTenants = tc.tenant, tc.allowed }))
			wantRefusal(t, err, tc.why)
		})
	}

	p := s.provider(t, nil)
	for edov, want := range map[any]bool{true: true, "1": true, "true": true, false: false, "0": false, nil: false} {
		s.SignIn(adaWith(map[string]any{"xms_edov": edov, "email_verified": true}))
		if id := mustSignIn(t, p); id.EmailVerified != want {
			t.Errorf("xms_edov %v gave %+v", edov, id)
		}
	}
	_, err := p.Identify(t.Context(), s.AccessToken(ssotest.ClientID, ssotest.Ada()))
	wantRefusal(t, err, "not an ID token")

	mapping := s.provider(t, func(c *sso.Config) { c.RoleMap = []sso.RoleMapping{{Group: "g", Role: "manager"}} })
	s.SignIn(ssotest.User{Subject: "1", Groups: slices.Repeat([]string{strings.Repeat("g", 120)}, 200)})
	if id := mustSignIn(t, mapping); len(id.Groups) != 200 {
		t.Errorf("got %d groups", len(id.Groups))
	}
	s.SignIn(ssotest.User{Subject: "1", Groups: slices.Repeat([]string{"g"}, 201)})
	_, err = signIn(t, mapping)
	wantRefusal(t, err, "too many")
	mustSignIn(t, p)

	s.LimitKeys(personal)
	_, err = signIn(t, s.provider(t, nil))
	wantRefusal(t, err, "another issuer")
}

func TestApple(t *testing.T) {
	s := newStandIn(t, sso.Apple)
	p := s.provider(t, func(c *sso.Config) { c.PrivateKey = strings.ReplaceAll(c.PrivateKey, "\n", `\n`) })

	form, flow := visit(t, p)
	form.Set("user", strings.Replace(form.Get("user"), "ada@", "ceo@", 1))
	id, err := p.Finish(t.Context(), form, flow)
	if err != nil || id.Name != "Ada Lovelace" || id.Email != "ada@example.com" {
		t.Errorf("the first sign-in gave %+v, %v", id, err)
	}

	s.clock.advance(365 * 24 * time.Hour) // longer than any one secret may last
	s.SignIn(adaWith(map[string]any{"iss": "https://account.apple.com", "email": nil}))
	if again := mustSignIn(t, p); again.Issuer != id.Issuer || again.Name != "" || again.EmailVerified {
		t.Errorf("the second gave %+v", again)
	}

	_, err = signIn(t, s.provider(t, func(c *sso.Config) { c.KeyID = "OTHER" }))
	wantFault(t, err, fault.ProviderRefused, "invalid_client")
}

func TestGitHub(t *testing.T) {
	s := newStandIn(t, sso.GitHub)
	s.SignIn(ssotest.User{Subject: "9007199254740993", Email: "ada@example.com", EmailVerified: true, Claims: map[string]any{"email": "public@example.com"}})
	if id := mustSignIn(t, s.provider(t, nil)); id.Subject != "9007199254740993" || id.Name != "octocat" || id.Email != "ada@example.com" {
		t.Errorf("got %+v", id)
	}
	if id := mustSignIn(t, s.provider(t, func(c *sso.Config) { c.Scopes = []string{"read:user"} })); id.Email != "public@example.com" || id.EmailVerified {
		t.Errorf("without the scope, got %+v", id)
	}
	for _, trust := range []bool{false, true} {
		for _, enterprise := range []sso.Config{{Issuer: s.URL}, {APIURL: s.URL + "/api/v3/"}} {
			id := mustSignIn(t, s.provider(t, func(c *sso.Config) { c.Issuer, c.APIURL, c.TrustEmail = enterprise.Issuer, enterprise.APIURL, trust }))
			if id.Issuer != s.URL || id.EmailVerified != trust {
				t.Errorf("Enterprise Server with trust_email %t gave %+v", trust, id)
			}
		}
	}
	_, err := signIn(t, s.provider(t, func(c *sso.Config) { c.ClientSecret = "wrong" }))
	wantFault(t, err, fault.ProviderRefused, "incorrect_client_credentials")
}

func TestFacebook(t *testing.T) {
	s := newStandIn(t, sso.Facebook)
	p := s.provider(t, nil)
	token := s.AccessToken(ssotest.ClientID, adaWith(map[string]any{"id": "2"}))
	_, err := p.Identify(t.Context(), token)
	wantRefusal(t, err, "two different users")

	s.SetHealth(ssotest.Down)
	_, err = p.Identify(t.Context(), token)
	wantFault(t, err, fault.ProviderUnavailable, "debug_token")
	if strings.Contains(err.Error(), token) || strings.Contains(err.Error(), ssotest.ClientSecret) {
		t.Errorf("the error holds a secret: %v", err)
	}
}

func TestTwitterCodeLastsThirtySeconds(t *testing.T) {
	s := newStandIn(t, sso.Twitter)
	p := s.provider(t, nil)
	form, flow := visit(t, p)
	s.clock.advance(30 * time.Second)
	_, err := p.Finish(t.Context(), form, flow)
	wantFault(t, err, fault.ProviderRefused, "invalid_grant")
}

func TestForeignTokensAreOptIn(t *testing.T) {
	for _, kind := range []string{sso.Twitter, sso.OIDC} {
		s := newStandIn(t, kind)
		token := s.AccessToken("another-app", ssotest.Ada())
		_, err := s.provider(t, nil).Identify(t.Context(), token)
		wantFault(t, err, fault.InvalidIdentity, "")
		id, err := s.provider(t, func(c *sso.Config) { c.AllowForeignTokens = true }).Identify(t.Context(), token)
		if err != nil || id.Subject != ssotest.Ada().Subject {
			t.Errorf("%s gave %+v, %v", kind, id, err)
		}
	}
}
