package ssotest

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Tenant is the Entra tenant of a user whose Claims name no other "tid".
const Tenant = "3f2a6c1e-8b4d-4e7a-9c5f-1d2e3a4b5c6d"

func standardClaims(u User) map[string]any {
	return map[string]any{"sub": u.Subject, "email": u.Email, "email_verified": u.EmailVerified, "name": u.Name, "groups": u.Groups}
}

// asOIDC keeps to the letter of the standard: in the code flow, the profile is only at userinfo.
func (s *OAuth) asOIDC() {
	s.config.Issuer = s.URL
	s.needsPKCE, s.checkClient = true, secretInHeader
	s.shapeCallback = func(c *Callback) { c.Form.Set("iss", s.URL) }
	s.claims = func(g grant) map[string]any {
		claims := standardClaims(g.user)
		if g.request != nil {
			claims = map[string]any{"sub": g.user.Subject}
		}
		claims["iss"] = s.URL
		return claims
	}
	s.mux.HandleFunc("GET /.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, http.StatusOK, map[string]any{
			"issuer": s.URL, "authorization_endpoint": s.URL + "/authorize", "token_endpoint": s.URL + "/token",
			"userinfo_endpoint": s.URL + "/userinfo", "jwks_uri": s.URL + "/keys",
		})
	})
	s.serveOpenID("/authorize", "/token", "/keys")
	s.serveProfile("GET /userinfo", func(_ *http.Request, g grant) (int, any) {
		return http.StatusOK, override(standardClaims(g.user), User{})
	})
}

func (s *OAuth) serveOpenID(authorize, token, keys string) {
	s.mux.HandleFunc("GET "+authorize, s.serveAuthorize)
	s.mux.HandleFunc("POST "+token, s.serveToken)
	s.mux.HandleFunc("GET "+keys, s.serveKeys)
}

func (s *OAuth) pointAtOpenID(authorize, token, keys string) {
	s.serveOpenID(authorize, token, keys)
	s.config.AuthURL, s.config.TokenURL, s.config.JWKSURL = s.URL+authorize, s.URL+token, s.URL+keys
}

// asGoogle takes everyone outside gmail.com for a Workspace user, unless their Claims remove "hd".
func (s *OAuth) asGoogle() {
	s.pointAtOpenID("/o/oauth2/v2/auth", "/token", "/oauth2/v3/certs")
	s.config.UserinfoURL, s.config.TokeninfoURL = s.URL+"/v1/userinfo", s.URL+"/tokeninfo"
	profile := func(u User) map[string]any {
		claims := standardClaims(u)
		delete(claims, "groups")
		if _, domain, _ := strings.Cut(u.Email, "@"); domain != "gmail.com" {
			claims["hd"] = domain
		}
		return claims
	}
	s.claims = func(g grant) map[string]any {
		claims := profile(g.user)
		claims["iss"], claims["azp"] = "https://accounts.google.com", g.client
		return claims
	}
	s.serveProfile("GET /v1/userinfo", func(_ *http.Request, g grant) (int, any) {
		return http.StatusOK, override(profile(g.user), g.user)
	})
	s.mux.HandleFunc("GET /tokeninfo", func(w http.ResponseWriter, r *http.Request) {
		g, known := s.tokens[r.FormValue("access_token")]
		if !known {
			writeJSON(w, http.StatusBadRequest, map[string]any{"error": "invalid_token"})
			return
		}
		writeJSON(w, http.StatusOK, map[string]string{
			"aud": g.client, "azp": g.client, "sub": g.user.Subject, "expires_in": "3599",
			"email": g.user.Email, "email_verified": strconv.FormatBool(g.user.EmailVerified),
		})
	})
}

// asMicrosoft serves every tenant. Its keys may sign for all of them, until LimitKeys.
func (s *OAuth) asMicrosoft() {
	s.config.Issuer = s.URL + "/{tenantid}/v2.0"
	s.keyIssuer = s.config.Issuer
	s.serveOpenID("/{tenant}/oauth2/v2.0/authorize", "/{tenant}/oauth2/v2.0/token", "/{tenant}/discovery/v2.0/keys")
	s.claims = func(g grant) map[string]any {
		tid, _ := g.user.Claims["tid"].(string)
		tid = cmp.Or(tid, Tenant)
		claims := standardClaims(g.user)
		delete(claims, "email_verified")
		claims["iss"], claims["tid"], claims["preferred_username"] = s.URL+"/"+tid+"/v2.0", tid, g.user.Email
		claims["sub"] = g.client + "." + g.user.Subject
		if g.hasScope("profile") {
			claims["oid"] = g.user.Subject
		}
		if g.user.EmailVerified {
			claims["xms_edov"] = "1"
		}
		if len(g.user.Groups) > 200 {
			delete(claims, "groups")
			claims["_claim_names"] = map[string]any{"groups": "src1"}
			claims["_claim_sources"] = map[string]any{"src1": map[string]any{"endpoint": s.URL + "/getMemberObjects"}}
		}
		return claims
	}
}

// LimitKeys publishes Microsoft's keys as good for one tenant only.
func (s *OAuth) LimitKeys(tenant string) {
	s.locked(func() { s.keyIssuer = s.URL + "/" + tenant + "/v2.0" })
}

const appleIssuer = "https://appleid.apple.com"

func (s *OAuth) asApple() {
	s.pointAtOpenID("/auth/authorize", "/auth/token", "/auth/keys")
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	s.config.ClientSecret, s.config.TeamID, s.config.KeyID = "", "TEAM123456", "KEY1234567"
	s.config.PrivateKey = string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))}))
	s.checkClient = func(r *http.Request) bool { return s.checkAppleSecret(r, key) }
	s.checkRequest = func(r *http.Request) string {
		if r.FormValue("response_mode") != "form_post" || strings.Contains(r.URL.RawQuery, "+") {
			return "a scope needs response_mode=form_post, and %20 between its words"
		}
		return ""
	}
	s.claims = func(g grant) map[string]any {
		return map[string]any{"iss": appleIssuer, "sub": g.user.Subject, "email": g.user.Email, "email_verified": strconv.FormatBool(g.user.EmailVerified)}
	}
	seen := map[string]bool{}
	s.shapeCallback = func(c *Callback) {
		c.Method = http.MethodPost
		if s.denies {
			c.Form.Set("error", "user_cancelled_authorize")
		} else if !seen[s.user.Subject] {
			seen[s.user.Subject] = true
			first, last, _ := strings.Cut(s.user.Name, " ")
			user := map[string]any{"name": map[string]string{"firstName": first, "lastName": last}, "email": s.user.Email}
			c.Form.Set("user", string(must(json.Marshal(user))))
		}
	}
}

func (s *OAuth) checkAppleSecret(r *http.Request, key *ecdsa.PrivateKey) bool {
	var claims jwt.RegisteredClaims
	token, err := jwt.ParseWithClaims(r.PostFormValue("client_secret"), &claims,
		func(*jwt.Token) (any, error) { return key.Public(), nil },
		jwt.WithValidMethods([]string{"ES256"}), jwt.WithTimeFunc(s.now), jwt.WithExpirationRequired(), jwt.WithIssuedAt(),
		jwt.WithIssuer(s.config.TeamID), jwt.WithSubject(ClientID), jwt.WithAudience(appleIssuer))
	return err == nil && token.Header["kid"] == s.config.KeyID && r.PostFormValue("client_id") == ClientID &&
		claims.ExpiresAt.Sub(s.now()) <= 15777000*time.Second
}
