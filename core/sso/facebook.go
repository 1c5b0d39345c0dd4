package sso

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"
)

// facebook never marks an address as verified, so neither does this adapter.
type facebook struct{ *oauthProvider }

func facebookEndpoints(c *Config) {
	fill(&c.APIVersion, "22.0")
	c.APIVersion = "v" + strings.TrimPrefix(c.APIVersion, "v")
	version := "/" + url.PathEscape(c.APIVersion)
	fill(&c.Issuer, "https://www.facebook.com")
	fill(&c.APIURL, "https://graph.facebook.com"+version)
	fill(&c.AuthURL, "https://www.facebook.com"+version+"/dialog/oauth")
	fill(&c.TokenURL, c.APIURL+"/oauth/access_token")
	fill(&c.UserinfoURL, c.APIURL+"/me")
	fill(&c.JWKSURL, "https://limited.facebook.com/.well-known/oauth/openid/jwks/")
}

func newFacebook(p *oauthProvider) adapter { return facebook{p} }

func (f facebook) fromGrant(ctx context.Context, g grant) (Identity, error) {
	return f.identity(ctx, g.accessToken)
}

func (f facebook) fromToken(ctx context.Context, token string) (Identity, error) {
	if isJWT(token) { // Limited Login, on iOS
		t, err := f.verify(ctx, token, f.ourClients())
		if err != nil {
			return Identity{}, err
		}
		return f.standardIdentity(t.claims), nil
	}

	query := url.Values{"input_token": {token}, "access_token": {f.cfg.ClientID + "|" + f.cfg.ClientSecret}}
	var info Attributes
	if err := (request{url: f.cfg.APIURL + "/debug_token", query: query}).ask(ctx, f.client, &info); err != nil {
		return Identity{}, err
	}
	if !info.isTrue("data.is_valid") {
		return Identity{}, invalid(nil, "The token has expired or is not valid; sign in again.")
	}
	if app := info.first("data.app_id"); app != f.cfg.ClientID {
		return Identity{}, foreignToken(fmt.Errorf("app %.200q", app))
	}
	id, err := f.identity(ctx, token)
	if err == nil && id.Subject != info.first("data.user_id") {
		return Identity{}, otherSubject()
	}
	return id, err
}

func (f facebook) identity(ctx context.Context, token string) (Identity, error) {
	proof := hmac.New(sha256.New, []byte(f.cfg.ClientSecret))
	proof.Write([]byte(token))
	query := url.Values{"fields": {"id,name,email"}, "appsecret_proof": {hex.EncodeToString(proof.Sum(nil))}}
	var me Attributes
	if err := (request{url: f.cfg.UserinfoURL, query: query, bearer: token}).ask(ctx, f.client, &me); err != nil {
		return Identity{}, err
	}
	id := f.standardIdentity(me)
	id.Subject = me.first("id")
	return id, nil
}
