package bench

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// oauth2Proxy is the peer, with a user signed in both ways.
type oauth2Proxy struct {
	pid            int
	forwardAuth    string // the Caddyfile lines that ask it
	bearer, cookie string // header lines
}

// startOAuth2Proxy gives the peer its quickest settings: the smallest cookie, and no logging.
func startOAuth2Proxy(b *testing.B) oauth2Proxy {
	issuer, idToken := startIssuer(b)
	port := testenv.FreePort(b)
	binary := build(b, "oauth2-proxy", func(string) []string { return []string{"install", "github.com/oauth2-proxy/oauth2-proxy/v7@v7.15.6"} })
	cmd := exec.Command(binary, "--http-address", testenv.Addr(port), "--upstream", "static://202", "--email-domain", "*",
		"--provider", "oidc", "--client-id", "bench", "--client-secret", "bench", "--oidc-issuer-url", issuer, "--skip-oidc-discovery",
		"--login-url", issuer+"/authorize", "--redeem-url", issuer+"/token", "--oidc-jwks-url", issuer+"/keys",
		"--cookie-secret", "0123456789abcdef0123456789abcdef", "--cookie-secure=false", "--session-cookie-minimal",
		"--skip-jwt-bearer-tokens", "--set-xauthrequest", "--request-logging=false", "--auth-logging=false", "--standard-logging=false")
	cmd.Env = []string{gogc}
	process := serve(b, port, cmd)

	jar, _ := cookiejar.New(nil)
	start := &url.URL{Scheme: "http", Host: testenv.Addr(port), Path: "/oauth2/start"}
	response, err := (&http.Client{Jar: jar}).Get(start.String())
	must(b, err)
	must(b, response.Body.Close())
	cookies := jar.Cookies(start)
	if response.StatusCode != http.StatusAccepted || len(cookies) != 1 {
		b.Fatalf("signing in to oauth2-proxy: %s, with %d cookies", response.Status, len(cookies))
	}
	return oauth2Proxy{
		pid: process.Pid(), bearer: "Authorization: Bearer " + idToken, cookie: "Cookie: " + cookies[0].String(),
		forwardAuth: "forward_auth " + testenv.Addr(port) + " {\nuri /oauth2/auth\ncopy_headers X-Auth-Request-User X-Auth-Request-Email\n}",
	}
}

// startIssuer runs an OpenID provider that signs anyone in as one user, and returns that user's ID token.
func startIssuer(b *testing.B) (issuer, idToken string) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(b, err)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch r.URL.Path {
		case "/authorize":
			http.Redirect(w, r, r.FormValue("redirect_uri")+"?code=1&state="+url.QueryEscape(r.FormValue("state")), http.StatusFound)
		case "/token":
			_ = json.NewEncoder(w).Encode(map[string]any{"access_token": "1", "token_type": "bearer", "expires_in": 3600, "id_token": idToken})
		default:
			_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: &key.PublicKey, Algorithm: "RS256"}}})
		}
	}))
	b.Cleanup(server.Close)
	idToken, err = jwt.NewWithClaims(jwt.SigningMethodRS256, jwt.MapClaims{
		"iss": server.URL, "aud": "bench", "sub": "ada", "email": email, "email_verified": true, "exp": time.Now().Add(time.Hour).Unix(),
	}).SignedString(key)
	must(b, err)
	return server.URL, idToken
}
