package api

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin"
)

const tagSignIn = "Sign-in"

func (a *API) mountSignIn() {
	route(a, operation{Path: "/login", Tag: tagSignIn, Access: anyone,
		Summary: "Sign in with a password; with no account known, answers {pre_auth_token, teams}"}, login)
	route(a, operation{Path: "/session-exchange", Tag: tagSignIn, Access: anyone,
		Summary: "Trade a ticket for a session, or learn which step is due"}, exchange)
}

// Remember is the choice of how long a sign-in lasts.
type Remember struct {
	RememberMe *bool `json:"remember_me,omitempty" doc:"With false, the refresh token lasts a day and the cookies end with the browser."`
}

func (r Remember) remember() bool { return r.RememberMe == nil || *r.RememberMe }

type loginRequest struct {
	Email    string `json:"email"`
	Password string `json:"password"`
	Account  string `json:"account,omitempty" doc:"Slug, code or id; needless on an account's host."`
	Remember
	Device
}

func (in loginRequest) credentials() signin.Credentials {
	return signin.Credentials{Email: in.Email, Password: in.Password, Account: in.Account, Remember: in.remember()}
}

func login(c *call, in loginRequest) (sessionBody, error) {
	out, err := c.SignIn.Password(c.ctx, c.client(in.Device), in.credentials())
	return c.answer(out, c.unverifiedWithoutAccount(in, err))
}

// unverifiedWithoutAccount gives email_not_verified the status that it has when no account is known.
func (c *call) unverifiedWithoutAccount(in loginRequest, err error) error {
	if !fault.Is(err, fault.EmailNotVerified) || c.Host.Account != nil || strings.TrimSpace(in.Account) != "" {
		return err
	}
	problem := c.Problem(err)
	problem.Status, problem.Title = http.StatusUnprocessableEntity, http.StatusText(http.StatusUnprocessableEntity)
	return &reply{problem.Status, problem}
}

type exchangeRequest struct {
	PreAuthToken string `json:"pre_auth_token"`
	TeamID       string `json:"team_id,omitempty" doc:"Slug, code or id; needless if there is one choice."`
	Account      string `json:"account,omitempty" doc:"The same as team_id."`
	CodeVerifier string `json:"code_verifier,omitempty" doc:"If the sign-in began with a code_challenge."`
	Device
}

func exchange(c *call, in exchangeRequest) (sessionBody, error) {
	return c.answer(c.SignIn.Exchange(c.ctx, c.client(in.Device), in.PreAuthToken, cmp.Or(in.TeamID, in.Account), in.CodeVerifier))
}
