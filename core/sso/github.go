package sso

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// enterpriseAPI is where an Enterprise Server keeps its API.
const enterpriseAPI = "/api/v3"

type github struct{ *oauthProvider }

func githubEndpoints(c *Config) {
	if server, ok := strings.CutSuffix(c.APIURL, enterpriseAPI); ok && checkURL(server, false) == nil {
		fill(&c.Issuer, server)
	}
	c.Issuer = cmp.Or(strings.TrimSuffix(c.Issuer, "/"), githubIssuer)
	if c.Issuer == githubIssuer {
		fill(&c.APIURL, "https://api.github.com")
	}
	fill(&c.APIURL, c.Issuer+enterpriseAPI)
	fill(&c.AuthURL, c.Issuer+"/login/oauth/authorize")
	fill(&c.TokenURL, c.Issuer+"/login/oauth/access_token")
	fill(&c.UserinfoURL, c.APIURL+"/user")
}

func newGitHub(p *oauthProvider) adapter { return github{p} }

func (g github) fromGrant(ctx context.Context, grant grant) (Identity, error) {
	return g.identity(ctx, grant.accessToken)
}

func (g github) fromToken(ctx context.Context, token string) (Identity, error) {
	body, _ := json.Marshal(map[string]string{"access_token": token}) // strings always encode
	check := request{
		url:  g.cfg.APIURL + "/applications/" + url.PathEscape(g.cfg.ClientID) + "/token",
		user: g.cfg.ClientID, password: g.cfg.ClientSecret, body: body,
	}
	var info Attributes
	if err := check.ask(ctx, g.client, &info); err != nil {
		return Identity{}, err
	}
	if client := info.first("app.client_id"); client != g.cfg.ClientID {
		return Identity{}, foreignToken(fmt.Errorf("client %.200q", client))
	}
	return g.identity(ctx, token)
}

type githubEmail struct {
	Email             string
	Primary, Verified bool
}

func (g github) identity(ctx context.Context, token string) (Identity, error) {
	user, err := g.userinfo(ctx, token)
	if err != nil {
		return Identity{}, err
	}
	id := Identity{
		Issuer: g.cfg.Issuer, Subject: user.first("id"), Name: user.first("name", "login"),
		Email: user.first("email"), Attributes: user,
	}

	// A token without the scope is refused the list. The public address remains, unverified.
	var emails []githubEmail
	if err := (request{url: g.cfg.APIURL + "/user/emails", bearer: token}).ask(ctx, g.client, &emails); err != nil && !isInvalid(err) {
		return Identity{}, err
	}
	if len(emails) > 0 {
		best := slices.MaxFunc(emails, func(a, b githubEmail) int { return g.rank(a) - g.rank(b) })
		// Whoever runs an Enterprise Server can mark any address as verified.
		id.Email, id.EmailVerified = best.Email, best.Verified && (g.cfg.Issuer == githubIssuer || g.cfg.TrustEmail)
	}
	return id, nil
}

// rank prefers a verified address, then one that email_domains admits, then the primary one.
func (g github) rank(e githubEmail) (rank int) {
	for _, merit := range []bool{e.Verified, slices.Contains(g.cfg.EmailDomains, emailDomain(e.Email)), e.Primary} {
		if rank *= 2; merit {
			rank++
		}
	}
	return rank
}
