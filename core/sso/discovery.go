package sso

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
)

const discoveryPath = "/.well-known/openid-configuration"

// endpoints are those of the Config, completed by the issuer's discovery document.
type endpoints struct {
	auth, token, userinfo, jwks string
	tokenAuth                   string
}

func (p *oauthProvider) discover(ctx context.Context) (*endpoints, error) {
	c := p.cfg
	e := &endpoints{auth: c.AuthURL, token: c.TokenURL, userinfo: c.UserinfoURL, jwks: c.JWKSURL, tokenAuth: c.TokenAuth}
	if !p.vendor.openID || e.auth != "" && e.token != "" && e.jwks != "" {
		return e, nil
	}

	var doc struct {
		Issuer      string   `json:"issuer"`
		Auth        string   `json:"authorization_endpoint"`
		Token       string   `json:"token_endpoint"`
		Userinfo    string   `json:"userinfo_endpoint"`
		JWKS        string   `json:"jwks_uri"`
		AuthMethods []string `json:"token_endpoint_auth_methods_supported"`
	}
	if err := (request{url: strings.TrimRight(c.Issuer, "/") + discoveryPath}).decode(ctx, p.client, &doc); err != nil {
		return nil, err
	}
	if !sameIssuer(doc.Issuer, c.Issuer) {
		return nil, fmt.Errorf("discovery names the issuer %.200q, not %q", doc.Issuer, c.Issuer)
	}
	for _, f := range []struct {
		name     string
		into     *string
		value    string
		optional bool
	}{
		{"authorization_endpoint", &e.auth, doc.Auth, false},
		{"token_endpoint", &e.token, doc.Token, false},
		{"jwks_uri", &e.jwks, doc.JWKS, false},
		{"userinfo_endpoint", &e.userinfo, doc.Userinfo, true},
	} {
		if *f.into != "" || f.optional && f.value == "" {
			continue
		}
		if err := checkURL(f.value, strings.HasPrefix(strings.ToLower(c.Issuer), "https:")); err != nil {
			return nil, fmt.Errorf("%s in the discovery document %w", f.name, err)
		}
		*f.into = f.value
	}
	if slices.Contains(doc.AuthMethods, "client_secret_post") && !slices.Contains(doc.AuthMethods, "client_secret_basic") {
		e.tokenAuth = cmp.Or(e.tokenAuth, tokenAuthPost)
	}
	return e, nil
}

// sameIssuer forgives the final slash, which issuers differ on and people leave out.
func sameIssuer(a, b string) bool {
	return strings.TrimSuffix(a, "/") == strings.TrimSuffix(b, "/")
}
