package sso

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

type google struct{ *oauthProvider }

func googleEndpoints(c *Config) {
	if fill(&c.Issuer, googleIssuer); !sameIssuer(c.Issuer, googleIssuer) {
		return // discovery supplies them
	}
	fill(&c.AuthURL, "https://accounts.google.com/o/oauth2/v2/auth")
	fill(&c.TokenURL, "https://oauth2.googleapis.com/token")
	fill(&c.JWKSURL, "https://www.googleapis.com/oauth2/v3/certs")
	fill(&c.UserinfoURL, "https://openidconnect.googleapis.com/v1/userinfo")
	fill(&c.TokeninfoURL, "https://oauth2.googleapis.com/tokeninfo")
}

func newGoogle(p *oauthProvider) adapter {
	_, bare, _ := strings.Cut(p.cfg.Issuer, "://")
	p.issuedBy = func(t *idToken) bool { return sameIssuer(t.Issuer, p.cfg.Issuer) || sameIssuer(t.Issuer, bare) }
	if p.cfg.HostedDomain != "" {
		p.authParams.Set("hd", p.cfg.HostedDomain) // shapes the account picker, and enforces nothing
	}
	return google{p}
}

func (g google) fromGrant(_ context.Context, grant grant) (Identity, error) {
	return g.identity(grant.idToken.claims)
}

func (g google) fromToken(ctx context.Context, token string) (Identity, error) {
	if isJWT(token) || g.cfg.TokeninfoURL == "" {
		t, err := g.verify(ctx, token, g.ourClients())
		if err != nil {
			return Identity{}, err
		}
		return g.identity(t.claims)
	}

	var info Attributes
	if err := (request{url: g.cfg.TokeninfoURL, query: url.Values{"access_token": {token}}}).ask(ctx, g.client, &info); err != nil {
		return Identity{}, err
	}
	if aud := info.first("aud"); !slices.Contains(g.ourClients(), aud) {
		return Identity{}, foreignToken(fmt.Errorf("audience %.200q", aud))
	}
	profile, err := g.userinfo(ctx, token) // tokeninfo has neither the name nor hd
	if err != nil {
		return Identity{}, err
	}
	if profile.first("sub") != info.first("sub") {
		return Identity{}, otherSubject()
	}
	return g.identity(profile)
}

func (g google) identity(claims Attributes) (Identity, error) {
	hd := claims.first("hd")
	if g.cfg.HostedDomain != "" && !strings.EqualFold(hd, g.cfg.HostedDomain) {
		return Identity{}, invalid(fmt.Errorf("hosted domain %.200q", hd), "Sign in with a Google account of "+g.cfg.HostedDomain+".")
	}
	id := g.standardIdentity(claims)
	// Google checked any other address only once, and it may have changed hands since.
	id.EmailVerified = claims.isTrue("email_verified") && (hd != "" || emailDomain(id.Email) == "gmail.com")
	return id, nil
}
