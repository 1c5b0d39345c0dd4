package sso

import (
	"cmp"
	"context"
	"errors"
	"strings"
)

// generic is any OpenID Connect issuer.
type generic struct{ *oauthProvider }

func newGeneric(p *oauthProvider) adapter { return generic{p} }

func (g generic) fromGrant(ctx context.Context, grant grant) (Identity, error) {
	claims := grant.idToken.claims
	// In the code flow, an issuer may keep everything but sub for its userinfo endpoint.
	id := g.identity(claims)
	if id.Subject != "" && id.Email != "" && id.Name != "" && (len(g.cfg.RoleMap) == 0 || claims.has(g.cfg.RoleClaim)) {
		return id, nil
	}
	profile, err := g.userinfo(ctx, grant.accessToken)
	if err != nil || profile == nil {
		return id, err
	}
	if profile.first("sub") != claims.first("sub") {
		return Identity{}, otherSubject()
	}
	// email_verified speaks only for the address that it came with.
	if !claims.has("email") {
		delete(claims, "email_verified")
	} else if profile.first("email") != claims.first("email") {
		delete(profile, "email_verified")
	}
	for name, values := range profile {
		if !claims.has(name) {
			claims[name] = values
		}
	}
	return g.identity(claims), nil
}

func (g generic) fromToken(ctx context.Context, token string) (Identity, error) {
	t, err := g.verify(ctx, token, g.ourClients())
	if err == nil {
		return g.identity(t.claims), nil
	}
	if !g.cfg.AllowForeignTokens || !isInvalid(err) {
		return Identity{}, err
	}
	profile, profileErr := g.userinfo(ctx, token)
	if profile == nil {
		return Identity{}, cmp.Or(profileErr, err)
	}
	return g.identity(profile), nil
}

func (g generic) identity(claims Attributes) Identity {
	id := g.standardIdentity(claims)
	id.Subject = claims.first(cmp.Or(g.cfg.IDAttribute, "sub"))
	if g.cfg.NameAttribute != "" {
		id.Name = claims.first(g.cfg.NameAttribute)
	}
	if email := claims.first(cmp.Or(g.cfg.EmailAttribute, "email")); email == id.Email && claims.has("email_verified") {
		id.EmailVerified = claims.isTrue("email_verified")
	} else {
		id.Email, id.EmailVerified = email, g.cfg.TrustEmail
	}
	return id
}

// standardIdentity reads OpenID's standard claims. When an address is verified is the adapter's
// to say. The issuer is ours, so that a provider's two spellings do not make two people.
func (p *oauthProvider) standardIdentity(claims Attributes) Identity {
	return Identity{
		Issuer:     strings.TrimSuffix(p.cfg.Issuer, "/"),
		Subject:    claims.first("sub"),
		Email:      claims.first("email"),
		Name:       cmp.Or(claims.first("name"), fullName(claims.first("given_name"), claims.first("family_name"))),
		Attributes: claims,
	}
}

// userinfo returns the profile behind an access token, or nil if the issuer has no such endpoint.
func (p *oauthProvider) userinfo(ctx context.Context, accessToken string) (Attributes, error) {
	e, err := p.endpoints.get(ctx)
	if err != nil || e.userinfo == "" {
		return nil, err
	}
	var profile Attributes
	if err := (request{url: e.userinfo, bearer: accessToken}).ask(ctx, p.client, &profile); err != nil {
		return nil, err
	}
	return profile, nil
}

func fullName(given, family string) string {
	return strings.TrimSpace(given + " " + family)
}

func otherSubject() error {
	return invalid(errors.New("the profile and the token differ in subject"), "The identity provider named two different users.")
}
