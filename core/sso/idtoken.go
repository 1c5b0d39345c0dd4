package sso

import (
	"context"
	"crypto"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"

	"github.com/tenantgate/tenantgate/core/secret"
)

const (
	// clockSkew is how far ahead a provider's clock may be; the SAML library allows the same.
	clockSkew = 3 * time.Minute
	// maxKeys bounds the signature checks that one token can cost.
	maxKeys = 100

	badSignature = "The token is not an ID token signed by this identity provider."
)

// algorithms are the asymmetric ones: never "none", and no HMAC keyed with something public.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

type idToken struct {
	*oidc.IDToken
	claims    Attributes
	keyIssuer string // the issuer that the signing key is limited to, at Entra
}

type signingKey struct {
	jose.JSONWebKey
	issuer string
}

type keySet []signingKey

func (p *oauthProvider) fetchKeys(ctx context.Context) (*keySet, error) {
	e, err := p.endpoints.get(ctx)
	if err != nil {
		return nil, err
	}
	var doc struct{ Keys []json.RawMessage }
	if err := (request{url: e.jwks}).decode(ctx, p.client, &doc); err != nil {
		return nil, err
	}
	var keys keySet
	for _, raw := range doc.Keys[:min(len(doc.Keys), maxKeys)] {
		var key jose.JSONWebKey
		var extra struct{ Issuer string }
		// A key of a kind that we cannot read must not spoil the others.
		if json.Unmarshal(raw, &key) == nil && json.Unmarshal(raw, &extra) == nil && key.IsPublic() && key.Use != "enc" {
			keys = append(keys, signingKey{key, extra.Issuer})
		}
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s holds no signing key", e.jwks)
	}
	return &keys, nil
}

// verify checks the signature alone. The library's other checks know one client id, one spelling
// of the issuer and no skew for iat, so they are made in checkClaims.
func (keys keySet) verify(ctx context.Context, raw string, header jose.Header) (*idToken, error) {
	config := &oidc.Config{
		SupportedSigningAlgs: []string{header.Algorithm},
		SkipClientIDCheck:    true, SkipIssuerCheck: true, SkipExpiryCheck: true,
	}
	err := fmt.Errorf("the provider publishes no key %.100q", header.KeyID)
	for _, key := range keys {
		if header.KeyID != "" && key.KeyID != header.KeyID {
			continue
		}
		t := &idToken{keyIssuer: key.issuer}
		verifier := oidc.NewVerifier("", &oidc.StaticKeySet{PublicKeys: []crypto.PublicKey{key.Key}}, config)
		if t.IDToken, err = verifier.Verify(ctx, raw); err == nil {
			return t, t.Claims(&t.claims)
		}
	}
	return nil, err
}

// verify checks an ID token that is meant for one of these clients.
func (p *oauthProvider) verify(ctx context.Context, raw string, clients []string) (*idToken, error) {
	jws, err := jose.ParseSignedCompact(raw, algorithms)
	if err != nil {
		return nil, invalid(err, badSignature)
	}
	header := jws.Signatures[0].Header
	keys, err := p.keys.get(ctx)
	if err != nil {
		return nil, err
	}
	t, err := keys.verify(ctx, raw, header)
	if err != nil {
		// The provider may have a new key.
		if keys, err = p.keys.reload(ctx, keys); err != nil {
			return nil, err
		}
		if t, err = keys.verify(ctx, raw, header); err != nil {
			return nil, invalid(err, badSignature)
		}
	}
	// Access and logout tokens are signed with the same keys.
	if kind, _ := header.ExtraHeaders[jose.HeaderType].(string); strings.HasSuffix(strings.ToLower(kind), "+jwt") {
		return nil, invalid(fmt.Errorf("its type is %.100q", kind), badSignature)
	}
	return t, p.checkClaims(t, clients)
}

// verifyOwn checks the ID token of our own code flow.
func (p *oauthProvider) verifyOwn(ctx context.Context, raw, nonce string) (*idToken, error) {
	if raw == "" {
		return nil, invalid(nil, "The identity provider sent no ID token.")
	}
	t, err := p.verify(ctx, raw, []string{p.cfg.ClientID})
	if err != nil {
		return nil, err
	}
	if !secret.Equal(nonce, t.Nonce) {
		return nil, invalid(errors.New("the nonce differs"), "The token belongs to another sign-in; start again.")
	}
	return t, nil
}

func (p *oauthProvider) ourClients() []string {
	return append([]string{p.cfg.ClientID}, p.cfg.ClientIDs...)
}

func (p *oauthProvider) checkClaims(t *idToken, clients []string) error {
	if !p.issuedBy(t) {
		return invalid(fmt.Errorf("issuer %.200q, want %q", t.Issuer, p.cfg.Issuer), "The token comes from another issuer.")
	}
	if !slices.ContainsFunc(t.Audience, func(aud string) bool { return slices.Contains(clients, aud) }) {
		return foreignToken(fmt.Errorf("audience %.200q", t.Audience))
	}
	// azp is who asked for the token. Google sets it only to other clients of our own project.
	azp := t.claims.first("azp")
	if p.cfg.Type != Google && (azp != "" || len(t.Audience) > 1) && !slices.Contains(p.ourClients(), azp) {
		return foreignToken(fmt.Errorf("authorized party %.200q, audience %.200q", azp, t.Audience))
	}

	now := p.now()
	if !now.Before(t.Expiry) {
		return invalid(clockDifference("exp", t.Expiry, now), "The token has expired; sign in again.")
	}
	for _, claim := range []string{"iat", "nbf"} {
		seconds, _ := strconv.ParseFloat(t.claims.first(claim), 64) // the library has refused what is no number
		if seconds > float64(now.Add(clockSkew).Unix()) {
			return invalid(clockDifference(claim, time.Unix(int64(seconds), 0), now), notValidYet)
		}
	}
	return nil
}

const notValidYet = "The identity provider's answer is not valid yet; its clock or ours is wrong."

func clockDifference(what string, theirs, ours time.Time) error {
	difference, direction := theirs.Sub(ours).Round(time.Second), "ahead of"
	if difference <= 0 {
		direction = "behind"
	}
	return fmt.Errorf("%s is %s %s our clock", what, difference.Abs(), direction)
}

// isJWT tells an ID token from an opaque access token, some of which have dots too.
func isJWT(token string) bool {
	return strings.HasPrefix(token, "ey") && strings.Count(token, ".") == 2
}
