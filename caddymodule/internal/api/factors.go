package api

import (
	"net/http"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

const tagFactors = "Second factors and passkeys"

type factorRoutes struct {
	mfa      *mfa.Service
	passkeys *passkey.Service
}

// MountFactors adds the routes of authenticator apps and passkeys.
func (a *API) MountFactors(factors *mfa.Service, passkeys *passkey.Service) {
	f := factorRoutes{factors, passkeys}
	open := func(path, summary string) operation {
		return operation{Path: path, Tag: tagFactors, Access: anyone, Summary: summary}
	}
	route(a, open("/totp/enroll", "Get a secret for an authenticator app, with a recent sign-in or a ticket that must enroll"), f.enroll)
	route(a, open("/totp/confirm", "Turn the enrolled secret on, and get recovery codes"), f.confirm)
	route(a, open("/totp/verify", "Pass a sign-in's second factor with a code or a recovery code"), f.verify)
	route(a, operation{Path: "/totp/disable", Tag: tagFactors, Summary: "Remove the authenticator app"}, f.disable)
	route(a, operation{Path: "/totp/recovery-codes", Tag: tagFactors, Summary: "Replace the recovery codes"}, f.renew)

	route(a, open("/passkeys/register/begin", "Get the options to create a passkey, with a recent sign-in or a ticket that must enroll"), f.beginRegistration)
	route(a, open("/passkeys/register/finish", "Store the new passkey"), f.finishRegistration)
	route(a, open("/passkeys/login/begin", "Get the options to sign in with a passkey alone"), f.beginSignIn)
	route(a, open("/passkeys/login/finish", "Sign in with a passkey"), f.finishSignIn)
	route(a, open("/passkeys/verify/begin", "Get the options to use a passkey as a sign-in's second factor"), f.beginVerify)
	route(a, open("/passkeys/verify/finish", "Pass a sign-in's second factor with a passkey"), f.finishVerify)
	route(a, operation{Method: http.MethodGet, Path: "/passkeys", Tag: tagFactors, Summary: "The caller's passkeys"}, f.list)
	route(a, operation{Method: http.MethodDelete, Path: "/passkeys/{id}", Tag: tagFactors, Summary: "Remove a passkey"}, f.remove)

	adminRoute(a, operation{Method: http.MethodDelete, Path: "/users/{id}/factors", Tag: tagUsers,
		Summary: "Reset a user's second factors, trusted devices and API keys, and sign the user out"}, web.ManagesUsers, f.reset)
}

// Waiting names a sign-in that is waiting for a step.
type Waiting struct {
	PreAuthToken string `json:"pre_auth_token,omitempty"`
	Device
}

var stepPassed = done{"Done; go on with session-exchange."}

// holder returns whose factors a request changes: the ticket's user, or else the caller.
func (f factorRoutes) holder(c *call, in Waiting) (mfa.Holder, error) {
	if in.PreAuthToken != "" {
		return f.mfa.ByTicket(c.ctx, c.client(in.Device), in.PreAuthToken)
	}
	if err := c.authenticate(); err != nil {
		return mfa.Holder{}, err
	}
	return f.mfa.BySession(c.ctx, c.principal)
}

type enrollRequest struct {
	Waiting
	Code string `json:"code,omitempty" doc:"To replace an app: one of its codes, or a recovery code."`
}

type enrollmentBody struct {
	Secret string `json:"secret"`
	URI    string `json:"uri"`
}

func (f factorRoutes) enroll(c *call, in enrollRequest) (enrollmentBody, error) {
	h, err := f.holder(c, in.Waiting)
	if err != nil {
		return enrollmentBody{}, err
	}
	e, err := f.mfa.Enroll(c.ctx, h, in.Code)
	return enrollmentBody{e.Secret, e.URI}, err
}

// Coded carries a code of an authenticator app.
type Coded struct {
	Code string `json:"code"`
}

type totpRequest struct {
	Waiting
	Coded
}

type recoveryBody struct {
	RecoveryCodes []string `json:"recovery_codes" doc:"Shown only now; each works once."`
}

func (f factorRoutes) confirm(c *call, in totpRequest) (body recoveryBody, err error) {
	h, err := f.holder(c, in.Waiting)
	if err == nil {
		body.RecoveryCodes, err = f.mfa.Confirm(c.ctx, h, in.Code)
	}
	return body, err
}

func (f factorRoutes) verify(c *call, in totpRequest) (done, error) {
	return stepPassed, f.mfa.Verify(c.ctx, c.client(in.Device), in.PreAuthToken, in.Code)
}

func (f factorRoutes) disable(c *call, in Coded) (done, error) {
	h, err := f.mfa.BySession(c.ctx, c.principal)
	if err != nil {
		return done{}, err
	}
	return done{"The authenticator app is removed."}, f.mfa.Disable(c.ctx, h, in.Code)
}

func (f factorRoutes) renew(c *call, in Coded) (body recoveryBody, err error) {
	h, err := f.mfa.BySession(c.ctx, c.principal)
	if err == nil {
		body.RecoveryCodes, err = f.mfa.RenewRecoveryCodes(c.ctx, h, in.Code)
	}
	return body, err
}

func (f factorRoutes) reset(c *call, a account.Account, _ none) (done, error) {
	return done{"The second factors are reset."}, f.mfa.Reset(c.ctx, c.actor(), a, c.R.PathValue("id"))
}
