package steps

import (
	"errors"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

func (s Services) drawVerify(r *pages.Request, refusal error) error {
	a, err := r.SignIn.Attempt(r.Ctx, r.Client(), r.Ticket())
	if err != nil {
		return err
	}
	factors, err := s.MFA.Factors(r.Ctx, a.User.ID)
	if err != nil {
		return err
	}
	options, err := s.Passkeys.BeginVerify(r.Ctx, r.Client(), r.Ticket())
	if err != nil && (!factors.TOTP || !errors.Is(err, passkey.ErrNoneHere)) {
		return err
	}
	page := newPage(r, verifyPath)
	r.Account, page.TOTP, page.Options = &a.Account, factors.TOTP, string(options)
	return r.ShowRefusal("step-verify.html", view.Page{Title: "Confirm that it’s you", Data: page}, refusal)
}

func (s Services) verify(r *pages.Request) (err error) {
	if answer := r.Value("credential"); answer != "" {
		err = s.Passkeys.FinishVerify(r.Ctx, r.Client(), r.Ticket(), []byte(answer))
	} else {
		err = s.MFA.Verify(r.Ctx, r.Client(), r.Ticket(), r.Value("code"))
	}
	if err != nil {
		return err
	}
	return r.Resume()
}

func (s Services) offerPasskey(r *pages.Request, target *account.Account) ([]pages.Alternative, error) {
	policy := r.Accounts.BasePolicy
	if target != nil {
		policy = r.Accounts.Policy(*target)
	}
	if !policy.Allows(account.MethodPasskey) || !s.Passkeys.WorksOn(r.Host) {
		return nil, nil
	}
	address := r.URL("/login/passkey", "account", r.Value("account"), "return_to", r.ReturnTo())
	return []pages.Alternative{{Type: "passkey", Label: "Use a passkey", URL: address}}, nil
}

func (s Services) drawPasskeySignIn(r *pages.Request, refusal error) error {
	if _, err := r.Target(); err != nil {
		return err
	}
	options, err := s.Passkeys.BeginSignIn(r.Ctx, r.Host)
	if err != nil {
		return err
	}
	page := newPage(r, "/login/passkey")
	page.Account, page.Options = r.Value("account"), string(options)
	return r.ShowRefusal("step-passkey.html", view.Page{Title: "Sign in with a passkey", Data: page}, refusal)
}

func (s Services) signInWithPasskey(r *pages.Request) error {
	out, err := s.Passkeys.FinishSignIn(r.Ctx, r.Client(), r.Value("account"), true, []byte(r.Value("credential")))
	if err != nil {
		return err
	}
	return r.Continue(out, r.ReturnTo())
}
