package sso

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/core/fault"
)

type apple struct{ *oauthProvider }

func appleEndpoints(c *Config) {
	fill(&c.Issuer, appleIssuer)
	base := strings.TrimSuffix(c.Issuer, "/")
	fill(&c.AuthURL, base+"/auth/authorize")
	fill(&c.TokenURL, base+"/auth/token")
	fill(&c.JWKSURL, base+"/auth/keys")
}

func (c Config) validateApple() error {
	switch {
	case c.ClientSecret != "":
		return fault.Invalid("client_secret", "Apple's client_secret is made for each sign-in; give team_id, key_id and private_key instead.")
	case c.TeamID == "":
		return c.missing("team_id")
	case c.KeyID == "":
		return c.missing("key_id")
	}
	if _, err := c.appleKey(); err != nil {
		return fault.Invalid("private_key", "private_key must be the text of Apple's .p8 file: a P-256 key in PEM form.")
	}
	return nil
}

func (c Config) appleKey() (*ecdsa.PrivateKey, error) {
	// In an environment variable, line ends are often written as \n.
	key, err := jwt.ParseECPrivateKeyFromPEM([]byte(strings.ReplaceAll(c.PrivateKey, `\n`, "\n")))
	if err == nil && key.Curve != elliptic.P256() {
		return nil, errors.New("the key is not on P-256")
	}
	return key, err
}

func newApple(p *oauthProvider) adapter {
	a := apple{p}
	p.authParams.Set("response_mode", "form_post") // required as soon as a scope is asked for
	p.clientSecret = a.mintSecret
	p.issuedBy = func(t *idToken) bool {
		// Apple has signed tokens under a second name.
		return sameIssuer(t.Issuer, p.cfg.Issuer) || t.Issuer == "https://account.apple.com" && p.cfg.Issuer == appleIssuer
	}
	return a
}

func (a apple) mintSecret() (string, error) {
	key, err := a.cfg.appleKey()
	if err != nil {
		return "", fmt.Errorf("reading Apple's private key: %w", err)
	}
	now := a.now()
	token := jwt.NewWithClaims(jwt.SigningMethodES256, jwt.MapClaims{
		"iss": a.cfg.TeamID, "sub": a.cfg.ClientID, "aud": appleIssuer,
		"iat": now.Unix(), "exp": now.Add(5 * time.Minute).Unix(),
	})
	token.Header["kid"] = a.cfg.KeyID
	return token.SignedString(key)
}

func (a apple) fromGrant(_ context.Context, g grant) (Identity, error) {
	id := a.identity(g.idToken.claims)
	// The name comes once, unsigned. So does an address, which the browser could have changed.
	var user struct {
		Name struct{ FirstName, LastName string }
	}
	if json.Unmarshal([]byte(g.form.Get("user")), &user) == nil {
		id.Name = fullName(user.Name.FirstName, user.Name.LastName)
	}
	return id, nil
}

func (a apple) fromToken(ctx context.Context, token string) (Identity, error) {
	t, err := a.verify(ctx, token, a.ourClients())
	if err != nil {
		return Identity{}, err
	}
	return a.identity(t.claims), nil
}

func (a apple) identity(claims Attributes) Identity {
	id := a.standardIdentity(claims)
	id.EmailVerified = claims.isTrue("email_verified")
	return id
}
