package api

import (
	"net/http"

	"github.com/tenantgate/tenantgate/core/account"
)

const tagRegistration = "Registration"

func (a *API) mountRegistration() {
	route(a, operation{Path: "/register", Tag: tagRegistration, Access: anyone, Status: http.StatusCreated, Summary: "Register a user"}, register)
	routeAndLink(a, operation{Path: "/verify-email", Aliases: []string{"/email/verification/confirm"}, Tag: tagRegistration, Access: anyone,
		Summary: "Verify an address with the mailed token"}, verifyEmail)
	route(a, operation{Path: "/email/verification/request", Aliases: []string{"/resend-verification"}, Tag: tagRegistration, Access: anyone,
		Summary: "Mail a new verification link"}, resendVerification)
}

type registerRequest struct {
	Email    string `json:"email"`
	Password string `json:"password"`
	Name     string `json:"name,omitempty"`
	Account  string `json:"account,omitempty" doc:"The account to join: slug, code or id."`

	AccountName string `json:"account_name,omitempty" doc:"With account_slug, an account to create and own."`
	AccountSlug string `json:"account_slug,omitempty"`
	InviteToken string `json:"invite_token,omitempty" doc:"The token of an invitation to accept."`
	Device
}

func register(c *call, in registerRequest) (memberBody, error) {
	m, err := c.Accounts.Register(c.ctx, account.Registration{
		Host: c.Host, Device: c.client(in.Device).Device, Email: in.Email, Password: in.Password, Name: in.Name, Account: in.Account,
		AccountName: in.AccountName, AccountSlug: in.AccountSlug, InviteToken: in.InviteToken,
	})
	return shapeMember(m), err
}

type tokenRequest struct {
	Token string `json:"token"`
}

func verifyEmail(c *call, in tokenRequest) (done, error) {
	_, err := c.Accounts.Verify(c.ctx, in.Token)
	return done{"The address is verified."}, err
}

type mailRequest struct {
	Email   string `json:"email"`
	Account string `json:"account,omitempty" doc:"Slug, code or id; without it, all of the address's accounts."`
}

var mailed = done{"If that address is known, a message is on its way."}

func resendVerification(c *call, in mailRequest) (done, error) {
	return mailed, c.Accounts.ResendVerification(c.ctx, c.Host, in.Email, in.Account)
}
