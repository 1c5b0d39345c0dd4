package ssotest

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/sso"
)

// The client that is registered at every OAuth stand-in.
const (
	ClientID     = "tenantgate-client"
	ClientSecret = "tenantgate-client-secret" //nolint:gosec // of a stand-in
)

// OAuth stands in for one OAuth 2.0 or OpenID Connect provider.
type OAuth struct {
	*server
	config sso.Config
	codes  map[string]grant
	tokens map[string]grant

	// What follows is set once, by the provider's set-up function.
	codeLife      time.Duration
	needsPKCE     bool
	claims        func(g grant) map[string]any // of the ID token; nil if there is none
	keyIssuer     string
	checkRequest  func(r *http.Request) (problem string)
	shapeCallback func(c *Callback)
	checkClient   func(r *http.Request) bool
	answerToken   func(w http.ResponseWriter, r *http.Request, answer map[string]any, problem string)
}

// grant is what a code or an access token stands for.
type grant struct {
	user    User
	client  string
	request url.Values // of the authorization; nil for a token made by hand
	at      time.Time
}

func (g grant) hasScope(scope string) bool {
	return g.request == nil || slices.Contains(strings.Fields(g.request.Get("scope")), scope)
}

// NewOAuth starts a stand-in for a type, such as [sso.GitHub]. A nil clock is the real one.
func NewOAuth(t testing.TB, providerType string, now func() time.Time) *OAuth {
	t.Helper()
	setUp := map[string]func(*OAuth){
		sso.OIDC: (*OAuth).asOIDC, sso.Google: (*OAuth).asGoogle, sso.Microsoft: (*OAuth).asMicrosoft, sso.Apple: (*OAuth).asApple,
		sso.GitHub: (*OAuth).asGitHub, sso.Facebook: (*OAuth).asFacebook, sso.Twitter: (*OAuth).asTwitter,
	}[providerType]
	if setUp == nil {
		t.Fatalf("there is no stand-in for %q", providerType)
	}
	s := &OAuth{
		server: newServer(t, now), codes: map[string]grant{}, tokens: map[string]grant{},
		config:   sso.Config{Type: providerType, ClientID: ClientID, ClientSecret: ClientSecret},
		codeLife: 10 * time.Minute, checkClient: secretInForm, answerToken: answerTokenAsJSON,
		checkRequest: func(*http.Request) string { return "" }, shapeCallback: func(*Callback) {},
	}
	s.locked(func() { setUp(s) })
	return s
}

// Config points at the stand-in.
func (s *OAuth) Config() sso.Config { return s.config }

// AccessToken returns a token as the provider's own SDK would give it to that client.
func (s *OAuth) AccessToken(client string, u User) (token string) {
	s.locked(func() { token = s.accessToken(grant{user: u, client: client}) })
	return token
}

// IDToken is [OAuth.AccessToken] for an ID token. GitHub and X have none.
func (s *OAuth) IDToken(client string, u User) (token string) {
	s.locked(func() { token = s.idToken(grant{user: u, client: client}) })
	return token
}

func (s *OAuth) accessToken(g grant) string {
	token := "at." + secret.Token()
	s.tokens[token] = g
	return token
}

func (s *OAuth) idToken(g grant) string {
	claims := s.claims(g)
	claims["aud"], claims["nonce"] = g.client, g.request.Get("nonce")
	claims["iat"], claims["exp"] = s.now().Unix(), s.now().Add(time.Hour).Unix()
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, jwt.MapClaims(override(claims, g.user)))
	token.Header["kid"] = keyID(s.keys[0])
	if kind, ok := claims["typ"]; ok {
		token.Header["typ"] = kind
	}
	return must(token.SignedString(s.keys[0].Private))
}

func keyID(key *sso.Key) string { return key.Certificate.SerialNumber.Text(36) }

func (s *OAuth) serveKeys(w http.ResponseWriter, _ *http.Request) {
	var keys []map[string]any
	for _, key := range s.keys {
		var fields map[string]any
		_ = json.Unmarshal(must(json.Marshal(jose.JSONWebKey{Key: key.Private.Public(), KeyID: keyID(key), Use: "sig"})), &fields)
		fields["issuer"] = s.keyIssuer
		keys = append(keys, override(fields, User{}))
	}
	writeJSON(w, http.StatusOK, map[string]any{"keys": keys})
}

func (s *OAuth) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	q := r.URL.Query()
	problem := s.checkRequest(r)
	switch {
	case q.Get("client_id") != ClientID || q.Get("response_type") != "code" || q.Get("redirect_uri") == "":
		problem = "invalid client_id, response_type or redirect_uri"
	case (s.needsPKCE || q.Has("code_challenge")) && q.Get("code_challenge_method") != "S256":
		problem = "a code_challenge with the method S256 is required"
	}
	if problem != "" {
		http.Error(w, problem, http.StatusBadRequest)
		return
	}
	callback := Callback{Method: http.MethodGet, URL: q.Get("redirect_uri"), Form: url.Values{"state": {q.Get("state")}}}
	if s.denies {
		callback.Form.Set("error", "access_denied")
	} else {
		code := secret.Token()
		s.codes[code] = grant{user: s.user, client: ClientID, request: q, at: s.now()}
		callback.Form.Set("code", code)
	}
	s.shapeCallback(&callback)
	callback.send(w, r)
}

func (s *OAuth) serveToken(w http.ResponseWriter, r *http.Request) {
	code := r.PostFormValue("code")
	g, known := s.codes[code]
	delete(s.codes, code)
	challenge := g.request.Get("code_challenge")
	switch {
	case !s.checkClient(r):
		s.answerToken(w, r, nil, "invalid_client")
	case !known || s.now().Sub(g.at) >= s.codeLife || g.request.Get("redirect_uri") != r.PostFormValue("redirect_uri"),
		challenge != "" && challenge != secret.Digest(r.PostFormValue("code_verifier")):
		s.answerToken(w, r, nil, "invalid_grant")
	default:
		answer := map[string]any{"access_token": s.accessToken(g), "token_type": "bearer"}
		if g.request.Has("nonce") && s.claims != nil {
			answer["id_token"] = s.idToken(g)
		}
		s.answerToken(w, r, answer, "")
	}
}

func secretInForm(r *http.Request) bool {
	return r.PostFormValue("client_id") == ClientID && r.PostFormValue("client_secret") == ClientSecret
}

func secretInHeader(r *http.Request) bool {
	id, password, _ := r.BasicAuth()
	return id == ClientID && password == ClientSecret
}

func answerTokenAsJSON(w http.ResponseWriter, _ *http.Request, answer map[string]any, problem string) {
	if problem != "" {
		writeJSON(w, http.StatusBadRequest, map[string]any{"error": problem})
		return
	}
	writeJSON(w, http.StatusOK, answer)
}

// serveProfile answers for a token of any client, as the real profile endpoints do.
func (s *OAuth) serveProfile(pattern string, profile func(r *http.Request, g grant) (status int, body any)) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		g, known := s.tokens[bearer(r)]
		if !known {
			writeJSON(w, http.StatusUnauthorized, map[string]any{"error": "invalid_token"})
			return
		}
		status, body := profile(r, g)
		writeJSON(w, status, body)
	})
}

func bearer(r *http.Request) string {
	return strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}
