package api

import (
	"net/http"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

const tagSession = "Session"

func (a *API) mountSession() {
	route(a, operation{Path: "/refresh", Tag: tagSession, Access: anyone, Summary: "Trade a refresh token, or its cookie, for a new pair"}, refresh)
	route(a, operation{Path: "/logout", Tag: tagSession, Access: anyHost, Summary: "End this sign-in, or all of the user's"}, logout)
	route(a, operation{Method: http.MethodGet, Path: "/me", Tag: tagSession, Summary: "The caller's user, permissions and account"}, me)
}

type refreshRequest struct {
	RefreshToken string `json:"refresh_token,omitempty" doc:"Leave it out to use the cookie."`
}

func refresh(c *call, in refreshRequest) (sessionBody, error) {
	if in.RefreshToken != "" {
		tokens, err := c.Sessions.Refresh(c.ctx, c.Host, in.RefreshToken)
		if err != nil {
			return sessionBody{}, err
		}
		return c.deliver(nil, tokens), nil
	}
	if c.Cookie(web.RefreshCookie) != "" {
		if err := c.checkCSRF(); err != nil {
			return sessionBody{}, err
		}
	}
	// A refusal clears no cookie: the tab that won the race has just set good ones.
	token, err := c.RefreshCookie()
	if err != nil {
		return sessionBody{}, err
	}
	tokens, err := c.Sessions.Refresh(c.ctx, c.Host, token)
	if err != nil {
		return sessionBody{}, err
	}
	return c.deliver(tokens, nil), nil
}

type logoutRequest struct {
	RefreshToken string `json:"refresh_token,omitempty" doc:"Leave it out to use the bearer token or the cookies."`
	All          bool   `json:"all,omitempty" doc:"Also end the user's sessions on every other device."`
}

func logout(c *call, in logoutRequest) (done, error) {
	var err error
	if in.RefreshToken != "" {
		var tokens *session.Tokens
		if tokens, err = c.Sessions.Renew(c.ctx, in.RefreshToken); err == nil {
			c.principal = tokens.Principal
		}
	}
	if c.principal == nil && (err == nil || fault.Is(err, fault.Unauthenticated) && !session.Ended(err)) {
		err = c.authenticate()
	}
	if session.Ended(err) && !in.All {
		var byCookie bool
		if c.principal, byCookie, err = c.Lapsed(in.RefreshToken); err == nil && byCookie {
			err = c.checkCSRF()
		}
	}
	if err == nil {
		err = c.Sessions.Logout(c.ctx, c.principal, in.All)
	}
	// Signing out twice is no error, but only a live session may sign out the others.
	if err != nil && (in.All || !session.Ended(err)) {
		return done{}, err
	}
	c.ClearSession()
	return done{"Signed out."}, nil
}

type meBody struct {
	userBody
	Permissions    account.Permissions `json:"permissions"`
	Account        accountBody         `json:"account"`
	OrganizationID string              `json:"organization_id,omitempty"`
	CSRFToken      string              `json:"csrf_token"`
}

func me(c *call, _ none) (meBody, error) {
	m, err := c.SignIn.Member(c.ctx, c.principal)
	if err != nil {
		return meBody{}, err
	}
	return meBody{shapeUser(m.User), c.principal.Permissions, shapeAccount(m.Account), c.principal.OrganizationID, c.CSRFToken()}, nil
}
