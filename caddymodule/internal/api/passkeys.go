package api

import (
	"encoding/json"
	"time"

	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

type passkeyOptionsBody struct {
	PublicKey json.RawMessage `json:"publicKey" doc:"WebAuthn options in their JSON form."`
}

// Answered carries a browser's answer to a passkey request.
type Answered struct {
	Credential json.RawMessage `json:"credential" doc:"What PublicKeyCredential.toJSON returns."`
}

type passkeyBody struct {
	ID         string     `json:"id"`
	Name       string     `json:"name"`
	RPID       string     `json:"rp_id" doc:"The domain that it works on."`
	LastUsedAt *time.Time `json:"last_used_at"`
	CreatedAt  time.Time  `json:"created_at"`
}

func shapePasskey(p passkey.Passkey) passkeyBody {
	return passkeyBody{p.ID, p.Name, p.RPID, optionalTime(p.LastUsedAt), p.CreatedAt.UTC()}
}

func (f factorRoutes) beginRegistration(c *call, in Waiting) (body passkeyOptionsBody, err error) {
	h, err := f.holder(c, in)
	if err == nil {
		body.PublicKey, err = f.passkeys.BeginRegistration(c.ctx, c.Host, h)
	}
	return body, err
}

type newPasskeyRequest struct {
	Waiting
	Answered
	Name string `json:"name,omitempty" doc:"By default, the device's."`
}

func (f factorRoutes) finishRegistration(c *call, in newPasskeyRequest) (passkeyBody, error) {
	h, err := f.holder(c, in.Waiting)
	if err != nil {
		return passkeyBody{}, err
	}
	p, err := f.passkeys.FinishRegistration(c.ctx, c.Host, h, in.Name, in.Credential)
	return shapePasskey(p), err
}

func (f factorRoutes) beginSignIn(c *call, _ none) (passkeyOptionsBody, error) {
	options, err := f.passkeys.BeginSignIn(c.ctx, c.Host)
	return passkeyOptionsBody{options}, err
}

type passkeySignInRequest struct {
	Answered
	Account string `json:"account,omitempty" doc:"Needed only for system."`
	Remember
	Device
}

func (f factorRoutes) finishSignIn(c *call, in passkeySignInRequest) (sessionBody, error) {
	return c.answer(f.passkeys.FinishSignIn(c.ctx, c.client(in.Device), in.Account, in.remember(), in.Credential))
}

func (f factorRoutes) beginVerify(c *call, in Waiting) (passkeyOptionsBody, error) {
	options, err := f.passkeys.BeginVerify(c.ctx, c.client(in.Device), in.PreAuthToken)
	return passkeyOptionsBody{options}, err
}

type passkeyVerifyRequest struct {
	Waiting
	Answered
}

func (f factorRoutes) finishVerify(c *call, in passkeyVerifyRequest) (done, error) {
	return stepPassed, f.passkeys.FinishVerify(c.ctx, c.client(in.Device), in.PreAuthToken, in.Credential)
}

func (f factorRoutes) list(c *call, _ none) (listOf[passkeyBody], error) {
	passkeys, err := f.passkeys.List(c.ctx, c.principal)
	return newList(passkeys, "", shapePasskey), err
}

func (f factorRoutes) remove(c *call, _ none) (done, error) {
	h, err := f.mfa.BySession(c.ctx, c.principal)
	if err != nil {
		return done{}, err
	}
	return done{"The passkey is removed."}, f.passkeys.Remove(c.ctx, h, c.R.PathValue("id"))
}
