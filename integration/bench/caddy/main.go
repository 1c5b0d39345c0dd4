// Command caddy is the Caddy that the benchmarks run: the product's, plus a handler that verifies
// a JWT on every request, to compare with.
package main

import (
	"net/http"
	"strings"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/caddyconfig/httpcaddyfile"
	caddycmd "github.com/caddyserver/caddy/v2/cmd"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"
	_ "github.com/caddyserver/caddy/v2/modules/standard"
	"github.com/golang-jwt/jwt/v5"

	_ "github.com/tenantgate/tenantgate/caddymodule"
)

func main() {
	caddy.RegisterModule(verifier{})
	httpcaddyfile.RegisterHandlerDirective("verify_jwt", func(h httpcaddyfile.Helper) (caddyhttp.MiddlewareHandler, error) {
		v := new(verifier)
		if h.Next(); !h.AllArgs(&v.Algorithm, &v.Key) {
			return nil, h.ArgErr()
		}
		return v, nil
	})
	httpcaddyfile.RegisterDirectiveOrder("verify_jwt", httpcaddyfile.Before, "method")
	caddycmd.Main()
}

// verifier is a stateless gate: it trusts a token's claims, and cannot revoke it.
type verifier struct {
	Algorithm string `json:"algorithm"`
	Key       string `json:"key"` // the secret, or a public key in PEM

	key    any
	parser *jwt.Parser
}

func (verifier) CaddyModule() caddy.ModuleInfo {
	return caddy.ModuleInfo{ID: "http.handlers.verify_jwt", New: func() caddy.Module { return new(verifier) }}
}

func (v *verifier) Provision(caddy.Context) (err error) {
	v.key, v.parser = []byte(v.Key), jwt.NewParser(jwt.WithValidMethods([]string{v.Algorithm}), jwt.WithExpirationRequired())
	if v.Algorithm == "ES256" {
		v.key, err = jwt.ParseECPublicKeyFromPEM([]byte(v.Key))
	}
	return err
}

type claims struct {
	jwt.RegisteredClaims
	AccountID   string   `json:"account_id"`
	Email       string   `json:"email"`
	Role        string   `json:"role"`
	Permissions []string `json:"permissions"`
}

func (v *verifier) ServeHTTP(w http.ResponseWriter, r *http.Request, next caddyhttp.Handler) error {
	var c claims
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if _, err := v.parser.ParseWithClaims(token, &c, func(*jwt.Token) (any, error) { return v.key, nil }); err != nil {
		return caddyhttp.Error(http.StatusUnauthorized, err)
	}
	h := r.Header
	h.Del("Authorization")
	h.Set("X-Auth-User-Id", c.Subject)
	h.Set("X-Auth-User-Email", c.Email)
	h.Set("X-Auth-User-Name", "Ada")
	h.Set("X-Auth-User-Role", c.Role)
	h.Set("X-Auth-User-Permissions", strings.Join(c.Permissions, ","))
	h.Set("X-Auth-Account-Id", c.AccountID)
	h.Set("X-Auth-Account-Slug", "acme")
	h.Set("X-Auth-Account-Code", "AA0001")
	h.Set("X-Auth-Account-Organization", "")
	h.Set("X-Request-Id", c.ID)
	return next.ServeHTTP(w, r)
}
