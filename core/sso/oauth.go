package sso

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

const maxTokenBytes = 8 << 10

// adapter is what sets one OAuth type apart where data cannot.
type adapter interface {
	// fromGrant reads the identity out of our own code flow.
	fromGrant(ctx context.Context, g grant) (Identity, error)
	// fromToken reads it out of a token that may have been issued to anyone.
	fromToken(ctx context.Context, token string) (Identity, error)
}

// grant is the outcome of a code flow.
type grant struct {
	accessToken string
	idToken     *idToken   // verified; nil if the vendor has none
	form        url.Values // the callback's, which nobody signed
}

// oauthProvider runs the authorization code flow for every OAuth and OpenID Connect type.
type oauthProvider struct {
	cfg       Config
	vendor    vendor
	adapter   adapter
	callback  string
	client    *http.Client
	now       func() time.Time
	endpoints cached[endpoints]
	keys      cached[keySet]

	// An adapter's constructor may replace these.
	authParams   url.Values
	clientSecret func() (string, error)
	issuedBy     func(t *idToken) bool
}

func newOAuth(cfg Config, opts Options) *oauthProvider {
	p := &oauthProvider{
		cfg: cfg, vendor: vendors[cfg.Type], callback: opts.CallbackURL, client: opts.Source.client(), now: opts.Now,
		authParams:   url.Values{},
		clientSecret: func() (string, error) { return cfg.ClientSecret, nil },
		issuedBy:     func(t *idToken) bool { return sameIssuer(t.Issuer, cfg.Issuer) },
	}
	p.endpoints = cached[endpoints]{load: p.discover, now: p.now, warn: opts.Warn}
	p.keys = cached[keySet]{load: p.fetchKeys, now: p.now, warn: opts.Warn}
	p.adapter = p.vendor.adapter(p)
	return p
}

func (p *oauthProvider) oauthConfig(ctx context.Context) (*oauth2.Config, error) {
	e, err := p.endpoints.get(ctx)
	if err != nil {
		return nil, err
	}
	// Left to guess the style, the library would send a one-time code twice.
	style := oauth2.AuthStyleInHeader
	if e.tokenAuth == tokenAuthPost || p.cfg.ClientSecret == "" {
		style = oauth2.AuthStyleInParams
	}
	return &oauth2.Config{
		ClientID: p.cfg.ClientID, RedirectURL: p.callback, Scopes: p.cfg.Scopes,
		Endpoint: oauth2.Endpoint{AuthURL: e.auth, TokenURL: e.token, AuthStyle: style},
	}, nil
}

func (p *oauthProvider) Begin(ctx context.Context, state string) (string, Flow, error) {
	conf, err := p.oauthConfig(ctx)
	if err != nil {
		return "", Flow{}, err
	}
	var flow Flow
	var params []oauth2.AuthCodeOption
	if p.vendor.pkce {
		flow.Verifier = secret.Token()
		params = append(params, oauth2.S256ChallengeOption(flow.Verifier))
	}
	if p.vendor.openID {
		flow.Nonce = secret.Token()
		params = append(params, oauth2.SetAuthURLParam("nonce", flow.Nonce))
	}
	for name := range p.authParams {
		params = append(params, oauth2.SetAuthURLParam(name, p.authParams.Get(name)))
	}
	// Apple does not read + as a space, and everyone reads %20.
	endpoint, query, _ := strings.Cut(conf.AuthCodeURL(state, params...), "?")
	return endpoint + "?" + strings.ReplaceAll(query, "+", "%20"), flow, nil
}

func (p *oauthProvider) Finish(ctx context.Context, form url.Values, flow Flow) (Identity, error) {
	if p.vendor.pkce && flow.Verifier == "" || p.vendor.openID && flow.Nonce == "" {
		return Identity{}, noFlow()
	}
	if err := p.checkCallback(form); err != nil {
		return Identity{}, err
	}
	token, err := p.exchange(ctx, form.Get("code"), flow)
	if err != nil {
		return Identity{}, err
	}
	g := grant{accessToken: token.AccessToken, form: form}
	if p.vendor.openID {
		raw, _ := token.Extra("id_token").(string)
		if g.idToken, err = p.verifyOwn(ctx, raw, flow.Nonce); err != nil {
			return Identity{}, err
		}
	}
	id, err := p.adapter.fromGrant(ctx, g)
	if err != nil {
		return Identity{}, err
	}
	return p.cfg.admit(id)
}

func (p *oauthProvider) checkCallback(form url.Values) error {
	// Anyone can write these values, so they reach the log and never the page.
	switch code := form.Get("error"); code {
	case "":
	case "access_denied", "user_cancelled_authorize":
		return fault.Wrap(oauthError(code, form.Get("error_description")), fault.ProviderRefused,
			"The sign-in was cancelled, or the identity provider denied access.")
	case "server_error", "temporarily_unavailable":
		return unavailable(oauthError(code, form.Get("error_description")))
	default:
		return refused(oauthError(code, form.Get("error_description")))
	}
	// RFC 9207: a code from another issuer must not be sent to this one.
	if iss := form.Get("iss"); p.cfg.Type == OIDC && iss != "" && !sameIssuer(iss, p.cfg.Issuer) {
		return invalid(fmt.Errorf("the callback names the issuer %.200q", iss), "The answer came from another identity provider.")
	}
	if code := form.Get("code"); code == "" || len(code) > maxTokenBytes {
		return fault.New(fault.BadRequest, "The identity provider's answer holds no usable code; start again.")
	}
	return nil
}

func (p *oauthProvider) exchange(ctx context.Context, code string, flow Flow) (*oauth2.Token, error) {
	conf, err := p.oauthConfig(ctx)
	if err != nil {
		return nil, err
	}
	if conf.ClientSecret, err = p.clientSecret(); err != nil {
		return nil, err
	}
	var params []oauth2.AuthCodeOption
	if p.vendor.pkce {
		params = append(params, oauth2.VerifierOption(flow.Verifier))
	}
	token, err := conf.Exchange(context.WithValue(ctx, oauth2.HTTPClient, p.client), code, params...)
	if err == nil {
		return token, nil
	}
	answer, ok := errors.AsType[*oauth2.RetrieveError](err)
	if !ok {
		return nil, unavailable(err)
	}
	// The library's own text would quote the whole body. GitHub refuses with status 200.
	status := answer.Response.StatusCode
	cause := fmt.Errorf("token endpoint: status %d: %w", status, oauthError(answer.ErrorCode, answer.ErrorDescription))
	if status != http.StatusOK && isOutage(status) {
		return nil, unavailable(cause)
	}
	return nil, refused(cause)
}

func oauthError(code, description string) error {
	return fmt.Errorf("error %.100q, description %.300q", code, description)
}

func (p *oauthProvider) Identify(ctx context.Context, token string) (Identity, error) {
	token = strings.TrimSpace(token)
	if token == "" || len(token) > maxTokenBytes || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return Identity{}, fault.Invalid("token", "token must be the provider's token, of at most 8 KiB.")
	}
	id, err := p.adapter.fromToken(ctx, token)
	if err != nil {
		return Identity{}, err
	}
	return p.cfg.admit(id)
}

func (p *oauthProvider) Unsolicited(context.Context, url.Values) (Identity, error) {
	return Identity{}, noFlow()
}

func (p *oauthProvider) Metadata() ([]byte, error) {
	return nil, fault.New(fault.ProviderNotFound, "This provider does not use SAML.")
}

func foreignToken(cause error) error {
	return invalid(cause, "The token was issued to another application.")
}
