package steps

import (
	"errors"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
)

// adding is the pages that add a factor, for a sign-in that must or for a signed-in user.
type adding struct {
	Services
	totpPath, passkeyPath string
	signingIn             bool
}

func (a adding) mount(g *pages.Group) {
	form(g, a.totpPath, a.drawing(a.drawTOTP), a.acting(a.addTOTP))
	form(g, a.passkeyPath, a.drawing(a.drawPasskey), a.acting(a.addPasskey))
}

func (a adding) holder(r *pages.Request) (mfa.Holder, error) {
	if a.signingIn {
		return a.MFA.ByTicket(r.Ctx, r.Client(), r.Ticket())
	}
	c, err := r.Caller()
	if err != nil {
		return mfa.Holder{}, err
	}
	return a.MFA.BySession(r.Ctx, c.Principal)
}

func (a adding) acting(act func(*pages.Request, mfa.Holder) error) pages.Handler {
	return func(r *pages.Request) error {
		h, err := a.holder(r)
		if err != nil {
			return err
		}
		r.Account = &h.Account
		return act(r, h)
	}
}

func (a adding) drawing(draw func(*pages.Request, mfa.Holder, error) error) func(*pages.Request, error) error {
	return func(r *pages.Request, refusal error) error {
		err := a.acting(func(r *pages.Request, h mfa.Holder) error { return draw(r, h, refusal) })(r)
		if !fault.Is(err, fault.RecentSignInRequired) {
			return err
		}
		c, _ := r.Caller() // it is good, only old
		again := r.URL("/login", "prompt", "login", "account", c.Principal.AccountSlug, "return_to", r.R.URL.RequestURI())
		return r.ShowMessage("Sign in again", view.Message{
			Icon: "lock", Text: fault.From(err).Message, Links: []view.Link{{Label: "Sign in again", URL: again}},
		})
	}
}

// page keeps return_to in the form's address, so that it outlives a new sign-in.
func (a adding) page(r *pages.Request, path, other string) stepPage {
	page := stepPage{Action: r.URL(path, "return_to", r.ReturnTo())}
	if !a.signingIn {
		page.Cancel = r.ReturnTo()
	} else if a.Passkeys.WorksOn(r.Host) {
		page.Other = r.URL(other, "return_to", r.ReturnTo())
	}
	return page
}

// next returns where the browser goes once the factor is added.
func (a adding) next(r *pages.Request) string {
	if a.signingIn {
		return r.URL("/login/continue", "return_to", r.ReturnTo())
	}
	return r.ReturnTo()
}

func (a adding) drawTOTP(r *pages.Request, h mfa.Holder, refusal error) (err error) {
	page := a.page(r, a.totpPath, a.passkeyPath)
	if page.Enrollment, err = a.MFA.Enroll(r.Ctx, h, ""); errors.Is(err, mfa.ErrEnrolled) {
		return r.ShowRefusal("step-totp-replace.html", view.Page{Title: "Replace your authenticator app", Data: page}, refusal)
	} else if err != nil {
		return err
	}
	page.Account = h.Account.Name
	return r.ShowRefusal("step-totp-setup.html", view.Page{Title: "Set up an authenticator app", Data: page}, refusal)
}

func (a adding) addTOTP(r *pages.Request, h mfa.Holder) error {
	if current := r.Value("current"); current != "" {
		if _, err := a.MFA.Enroll(r.Ctx, h, current); err != nil {
			return err
		}
		return r.Go(r.URL(a.totpPath, "return_to", r.ReturnTo()))
	}
	codes, err := a.MFA.Confirm(r.Ctx, h, r.Value("code"))
	if err != nil {
		return err
	}
	return r.Show("step-recovery.html", view.Page{Title: "Save your recovery codes", Data: stepPage{Codes: codes, Action: a.next(r)}})
}

func (a adding) drawPasskey(r *pages.Request, h mfa.Holder, refusal error) error {
	options, err := a.Passkeys.BeginRegistration(r.Ctx, r.Host, h)
	if err != nil {
		return err
	}
	page := a.page(r, a.passkeyPath, a.totpPath)
	page.Options = string(options)
	return r.ShowRefusal("step-passkey-new.html", view.Page{Title: "Add a passkey", Data: page}, refusal)
}

func (a adding) addPasskey(r *pages.Request, h mfa.Holder) error {
	if _, err := a.Passkeys.FinishRegistration(r.Ctx, r.Host, h, r.Value("name"), []byte(r.Value("credential"))); err != nil {
		return err
	}
	return r.Go(a.next(r))
}
