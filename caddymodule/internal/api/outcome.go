package api

import (
	"cmp"
	"net/http"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

// Device lets a client that keeps no cookies name its device, on any sign-in route.
type Device struct {
	Fingerprint string `json:"fp,omitempty" doc:"A random token that the client keeps, in place of the device cookie."`
}

// client describes the caller to the sign-in pipeline.
func (c *call) client(d Device) signin.Client {
	client := c.SignInClient(d.Fingerprint)
	client.WantsTokens = !c.byCookie
	return client
}

type sessionBody struct {
	AccessToken    string      `json:"access_token"`
	Token          string      `json:"token" doc:"The same as access_token."`
	RefreshToken   string      `json:"refresh_token,omitempty" doc:"Left out when the caller used the cookie."`
	TokenType      string      `json:"token_type" enum:"bearer"`
	ExpiresIn      int         `json:"expires_in" doc:"Seconds."`
	CSRFToken      string      `json:"csrf_token"`
	User           userBody    `json:"user"`
	Account        accountBody `json:"account"`
	OrganizationID string      `json:"organization_id,omitempty"`
}

type ticketBody struct {
	PreAuthToken string     `json:"pre_auth_token"`
	Teams        []teamBody `json:"teams"`
}

type pendingBody struct {
	Status       string     `json:"status"`
	Code         fault.Code `json:"code"`
	Detail       string     `json:"detail"`
	PreAuthToken string     `json:"pre_auth_token"`
}

// answer turns how far a sign-in got into a session, a step or a choice of accounts.
func (c *call) answer(out signin.Outcome, err error) (sessionBody, error) {
	switch {
	case err != nil:
		return sessionBody{}, err
	case out.Due != nil && out.Due.Code == fault.ApprovalPending:
		return sessionBody{}, &reply{http.StatusAccepted, pendingBody{"pending", out.Due.Code, out.Due.Message, out.Ticket}}
	case out.Due != nil:
		problem := c.Problem(out.Due)
		problem.PreAuthToken = out.Ticket
		return sessionBody{}, &reply{problem.Status, problem}
	case out.Ticket != "":
		return sessionBody{}, &reply{http.StatusOK, ticketBody{out.Ticket, shapeTeams(out.Choices)}}
	}
	return c.deliver(out.Cookies, out.Tokens), nil
}

// deliver sets one grant's cookies and answers with another's tokens. Either may be nil.
func (c *call) deliver(cookies, tokens *session.Tokens) sessionBody {
	if cookies != nil {
		c.SetSession(cookies)
	}
	shown := cmp.Or(tokens, cookies)
	body := sessionBody{
		AccessToken: shown.Access, Token: shown.Access, TokenType: "bearer", ExpiresIn: int(shown.AccessTTL.Seconds()),
		CSRFToken: c.CSRFToken(), User: shapeUser(shown.Member.User), Account: shapeAccount(shown.Member.Account),
		OrganizationID: shown.Principal.OrganizationID,
	}
	if tokens != nil {
		body.RefreshToken = tokens.Refresh
	}
	return body
}
