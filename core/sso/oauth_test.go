package sso_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

// standIn is a provider's stand-in and the clock that it shares with us.
type standIn struct {
	*ssotest.OAuth
	clock *clock
}

func newStandIn(t *testing.T, providerType string) standIn {
	c := new(clock)
	return standIn{ssotest.NewOAuth(t, providerType, c.now), c}
}

func (s standIn) provider(t *testing.T, edit func(*sso.Config)) sso.Provider {
	t.Helper()
	cfg := s.Config()
	if edit != nil {
		edit(&cfg)
	}
	return open(t, cfg, options(t, s.clock.now))
}

func TestEveryOAuthType(t *testing.T) {
	ada := ssotest.Ada()
	for _, tc := range []struct {
		kind, subject string
		pkce, nonce   bool
		handedIn      []func(*ssotest.OAuth, string, ssotest.User) string
	}{
		{kind: sso.OIDC, pkce: true, nonce: true, handedIn: tokens(idToken)},
		{kind: sso.Google, pkce: true, nonce: true, handedIn: tokens(idToken, accessToken)},
		{kind: sso.Microsoft, pkce: true, nonce: true, handedIn: tokens(idToken), subject: ssotest.Tenant + ":" + ada.Subject},
		{kind: sso.Apple, nonce: true, handedIn: tokens(idToken)},
		{kind: sso.GitHub, pkce: true, handedIn: tokens(accessToken)},
		{kind: sso.Facebook, handedIn: tokens(idToken, accessToken)},
		{kind: sso.Twitter, pkce: true},
	} {
		t.Run(tc.kind, func(t *testing.T) {
			s := newStandIn(t, tc.kind)
			p := s.provider(t, nil)

			form, flow := visit(t, p)
			if (flow.Verifier != "") != tc.pkce || (flow.Nonce != "") != tc.nonce {
				t.Errorf("flow %+v, want PKCE %t and nonce %t", flow, tc.pkce, tc.nonce)
			}
			id, err := p.Finish(t.Context(), form, flow)
			check(t, err)
			if id.Issuer == "" || id.Subject != cmp.Or(tc.subject, ada.Subject) || id.Email != ada.Email || id.Name != ada.Name ||
				id.EmailVerified != (tc.kind != sso.Facebook) || len(id.Attributes) == 0 {
				t.Errorf("got %+v", id)
			}
			_, err = p.Finish(t.Context(), form, flow)
			wantFault(t, err, fault.ProviderRefused, "token endpoint")

			for _, mint := range tc.handedIn {
				same, err := p.Identify(t.Context(), mint(s.OAuth, ssotest.ClientID, ada))
				check(t, err)
				if same.Issuer != id.Issuer || same.Subject != id.Subject || same.EmailVerified != id.EmailVerified {
					t.Errorf("a handed-in token gave %+v, the code flow %+v", same, id)
				}
				_, err = p.Identify(t.Context(), mint(s.OAuth, "another-app", ada))
				wantRefusal(t, err, " application.")
			}
			_, err = p.Identify(t.Context(), "made-up")
			wantFault(t, err, fault.InvalidIdentity, "")
			_, err = p.Identify(t.Context(), strings.Repeat("a", 8<<10+1))
			wantFault(t, err, fault.ValidationFailed, "8 KiB")

			if tc.pkce {
				form, flow = visit(t, p)
				flow.Verifier += "x"
				_, err = p.Finish(t.Context(), form, flow)
				wantFault(t, err, fault.ProviderRefused, "token endpoint")
			}
			if tc.nonce {
				form, flow = visit(t, p)
				flow.Nonce += "x"
				_, err = p.Finish(t.Context(), form, flow)
				wantRefusal(t, err, "nonce")
				_, err = p.Finish(t.Context(), form, sso.Flow{})
				wantFault(t, err, fault.InvalidState, "")
			}

			s.SignIn(ssotest.User{Subject: "2", Email: "eve@example.com"})
			if id := mustSignIn(t, p); id.EmailVerified {
				t.Errorf("an unverified address gave %+v", id)
			}
			s.SignIn(ssotest.User{Email: "eve@example.com"})
			_, err = signIn(t, p)
			wantFault(t, err, fault.InvalidIdentity, "")

			s.Deny()
			_, err = signIn(t, p)
			wantFault(t, err, fault.ProviderRefused, "cancelled")

			s.SignIn(ada)
			form, flow = visit(t, p)
			s.SetHealth(ssotest.Down)
			_, err = p.Finish(t.Context(), form, flow)
			wantFault(t, err, fault.ProviderUnavailable, "503")
			s.SetHealth(ssotest.Up)
			mustSignIn(t, p)
		})
	}
}

var idToken, accessToken = (*ssotest.OAuth).IDToken, (*ssotest.OAuth).AccessToken

func tokens[T any](kinds ...T) []T { return kinds }

func TestIDTokenClaims(t *testing.T) {
	s := newStandIn(t, sso.OIDC)
	p := s.provider(t, func(c *sso.Config) { c.ClientIDs = []string{"our-app"} })
	at := func(d time.Duration) int64 { return start.Add(d).Unix() }
	both := []string{ssotest.ClientID, "another-app"}
	for _, tc := range []struct {
		name   string
		claims map[string]any
		why    string
	}{
		{"another issuer", map[string]any{"iss": "https://other.example"}, "another issuer"},
		{"no issuer", map[string]any{"iss": nil}, "another issuer"},
		{"another audience", map[string]any{"aud": "another-app"}, "another application"},
		{"no audience", map[string]any{"aud": nil}, "another application"},
		{"two audiences and no azp", map[string]any{"aud": both}, "another application"},
		{"two audiences, asked for by us", map[string]any{"aud": both, "azp": ssotest.ClientID}, ""},
		{"asked for by another client", map[string]any{"azp": "another-app"}, "another application"},
		{"an access token in JWT form", map[string]any{"typ": "at+jwt"}, "not an ID token"},
		{"in its last second", map[string]any{"exp": at(time.Second)}, ""},
		{"expired", map[string]any{"exp": at(0)}, "expired"},
		{"no expiry", map[string]any{"exp": nil}, "expired"},
		{"30 s ahead", map[string]any{"iat": at(30 * time.Second), "nbf": at(30 * time.Second)}, ""},
		{"issued 10 minutes ahead", map[string]any{"iat": at(10 * time.Minute)}, "iat is 10m0s ahead of our clock"},
		{"valid in 10 minutes", map[string]any{"nbf": at(10 * time.Minute)}, "nbf is 10m0s ahead of our clock"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			s.SignIn(adaWith(tc.claims))
			_, err := signIn(t, p)
			wantRefusal(t, err, tc.why)
			_, err = p.Identify(t.Context(), s.IDToken(ssotest.ClientID, adaWith(tc.claims)))
			wantRefusal(t, err, tc.why)
		})
	}
	t.Run("a further client's token serves only when handed in", func(t *testing.T) {
		_, err := p.Identify(t.Context(), s.IDToken("our-app", ssotest.Ada()))
		check(t, err)
		s.SignIn(adaWith(map[string]any{"aud": "our-app"}))
		_, err = signIn(t, p)
		wantRefusal(t, err, "another application")
	})
	t.Run("no nonce", func(t *testing.T) {
		s.SignIn(adaWith(map[string]any{"nonce": nil}))
		_, err := signIn(t, p)
		wantRefusal(t, err, "nonce")
	})
}

func TestIDTokenSignature(t *testing.T) {
	s := newStandIn(t, sso.OIDC)
	p := s.provider(t, nil)
	claims := jwt.MapClaims{"iss": s.URL, "aud": ssotest.ClientID, "sub": "1", "exp": start.Add(time.Hour).Unix()}
	sign := func(method jwt.SigningMethod, key any) string {
		token, err := jwt.NewWithClaims(method, claims).SignedString(key)
		check(t, err)
		return token
	}
	genuine := strings.Split(s.IDToken(ssotest.ClientID, ssotest.Ada()), ".")
	unsigned := sign(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType)
	for name, token := range map[string]string{
		"unsigned":              unsigned,
		"keyed with the secret": sign(jwt.SigningMethodHS256, []byte(ssotest.ClientSecret)),
		"another key":           sign(jwt.SigningMethodRS256, options(t, nil).Key.Private),
		"altered":               genuine[0] + "." + strings.Split(unsigned, ".")[1] + "." + genuine[2],
		"an access token":       s.AccessToken(ssotest.ClientID, ssotest.Ada()),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := p.Identify(t.Context(), token)
			wantRefusal(t, err, "not an ID token signed by")
		})
	}
}

func TestOIDCProfile(t *testing.T) {
	s := newStandIn(t, sso.OIDC)
	p := s.provider(t, nil)

	t.Run("userinfo of someone else", func(t *testing.T) {
		s.SignIn(adaWith(map[string]any{"sub": "2"}))
		_, err := signIn(t, p)
		wantRefusal(t, err, "two different users")
	})
	t.Run("a flag does not cross to another address", func(t *testing.T) {
		s.SignIn(adaWith(map[string]any{"email": "ceo@example.com"}))
		if id := mustSignIn(t, p); id.Email != "ceo@example.com" || id.EmailVerified {
			t.Errorf("got %+v", id)
		}
	})
	t.Run("trust_email fills a gap and overrules nothing", func(t *testing.T) {
		trusting := s.provider(t, func(c *sso.Config) { c.TrustEmail = true })
		for flag, want := range map[any]bool{nil: true, false: false, "true": true} {
			id, err := trusting.Identify(t.Context(), s.IDToken(ssotest.ClientID, adaWith(map[string]any{"email_verified": flag})))
			if err != nil || id.EmailVerified != want {
				t.Errorf("email_verified %v gave %+v, %v", flag, id, err)
			}
		}
	})
	t.Run("mapped claims", func(t *testing.T) {
		s.SignIn(adaWith(map[string]any{"uid": 7, "upn": "a@corp.example", "cn": " Zoë\n李 ", "realm": map[string]any{"roles": []string{"a", "b"}}}))
		id := mustSignIn(t, s.provider(t, func(c *sso.Config) {
			c.IDAttribute, c.EmailAttribute, c.NameAttribute, c.RoleClaim = "uid", "upn", "cn", "realm.roles"
		}))
		if id.Subject != "7" || id.Email != "a@corp.example" || id.EmailVerified || id.Name != "Zoë 李" || !slices.Equal(id.Groups, []string{"a", "b"}) {
			t.Errorf("got %+v", id)
		}
	})
	t.Run("email_domains", func(t *testing.T) {
		limited := s.provider(t, func(c *sso.Config) { c.EmailDomains = []string{"Kayak.example"} })
		for _, tc := range []struct {
			email    string
			verified bool
			why      string
		}{
			{"a@KAYAK.example", true, ""},
			{"a@kayak.example", false, "certain domains"},
			{"a@sub.kayak.example", true, "certain domains"},
			{"a@\u212Aayak.example", true, "certain domains"},
			{"b@other.example, a@kayak.example", true, "certain domains"},
		} {
			s.SignIn(ssotest.User{Subject: "1", Email: tc.email, EmailVerified: tc.verified})
			_, err := signIn(t, limited)
			wantRefusal(t, err, tc.why)
		}
	})
	t.Run("a callback from another issuer", func(t *testing.T) {
		form, flow := visit(t, p)
		form.Set("iss", "https://other.example")
		_, err := p.Finish(t.Context(), form, flow)
		wantRefusal(t, err, "another identity provider")
	})
	t.Run("the issuer with a final slash", func(t *testing.T) {
		s.SignIn(ssotest.Ada())
		mustSignIn(t, s.provider(t, func(c *sso.Config) { c.Issuer += "/" }))
	})
	t.Run("a refused code is sent once", func(t *testing.T) {
		before := s.Hits("/token")
		_, err := signIn(t, s.provider(t, func(c *sso.Config) { c.ClientSecret = "wrong" }))
		wantFault(t, err, fault.ProviderRefused, "invalid_client")
		if sent := s.Hits("/token") - before; sent != 1 {
			t.Errorf("sent %d times", sent)
		}
	})
}
