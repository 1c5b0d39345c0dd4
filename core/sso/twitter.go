package sso

import (
	"context"
	"errors"
	"net/url"
)

type twitter struct{ *oauthProvider }

func twitterEndpoints(c *Config) {
	fill(&c.Issuer, "https://x.com")
	fill(&c.APIURL, "https://api.x.com")
	fill(&c.AuthURL, "https://x.com/i/oauth2/authorize")
	fill(&c.TokenURL, c.APIURL+"/2/oauth2/token")
	fill(&c.UserinfoURL, c.APIURL+"/2/users/me")
}

func newTwitter(p *oauthProvider) adapter { return twitter{p} }

func (t twitter) fromGrant(ctx context.Context, g grant) (Identity, error) {
	return t.identity(ctx, g.accessToken)
}

func (t twitter) fromToken(ctx context.Context, token string) (Identity, error) {
	if !t.cfg.AllowForeignTokens {
		return Identity{}, invalid(errors.New("allow_foreign_tokens is off"),
			"X cannot confirm which application a token was issued to; sign in through the browser instead.")
	}
	return t.identity(ctx, token)
}

func (t twitter) identity(ctx context.Context, token string) (Identity, error) {
	var me struct{ Data Attributes }
	query := url.Values{"user.fields": {"confirmed_email"}}
	if err := (request{url: t.cfg.UserinfoURL, query: query, bearer: token}).ask(ctx, t.client, &me); err != nil {
		return Identity{}, err
	}
	return Identity{
		Issuer: t.cfg.Issuer, Subject: me.Data.first("id"), Name: me.Data.first("name", "username"),
		Email: me.Data.first("confirmed_email"), EmailVerified: true, Attributes: me.Data,
	}, nil
}
