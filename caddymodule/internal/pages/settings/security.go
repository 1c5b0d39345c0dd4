package settings

import (
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

func (s Services) mountSecurity(area *shell.Area) {
	area.Handle("GET "+securityPath, s.showSecurity)
	area.Handle("GET "+securityPath+"/confirm", confirmSignIn)
	area.HandleForm(securityPath+"/totp/remove", s.removeTOTP)
	area.HandleForm(securityPath+"/recovery-codes", s.renewRecoveryCodes)
	area.HandleForm(securityPath+"/passkeys/{id}/remove", s.removePasskey)
	area.HandleForm(securityPath+"/identities/{id}/unlink", s.unlink)
}

// confirmSignIn stands before a form of another package that an old sign-in would fail.
func confirmSignIn(r *shell.Request) error {
	if err := r.Sessions.RequireRecent(r.Principal); err != nil {
		return err
	}
	return r.Go(r.URL(securityPath))
}

type securityPage struct {
	Recent                     bool // the sign-in
	HasPassword, PasswordWorks bool
	MFARequired                bool
	Factors                    mfa.Factors
	Passkeys                   []passkey.Passkey
	PasskeysWork               bool
	Identities                 []federation.Identity
	Linkable                   []*federation.Provider
}

func (s Services) showSecurity(r *shell.Request) (err error) {
	policy := r.Accounts.Policy(r.Member.Account)
	page := securityPage{
		HasPassword: r.Member.User.PasswordHash != "", PasswordWorks: policy.Allows(account.MethodPassword),
		MFARequired: policy.RequireMFA, PasskeysWork: s.Passkeys.WorksOn(r.Host), Recent: r.Sessions.RequireRecent(r.Principal) == nil,
	}
	if page.Factors, err = s.MFA.Factors(r.Ctx, r.Principal.UserID); err != nil {
		return err
	}
	if page.Passkeys, err = s.Passkeys.List(r.Ctx, r.Principal); err != nil {
		return err
	}
	if page.Identities, err = s.Federation.Identities(r.Ctx, r.Principal); err != nil {
		return err
	}
	offered, err := s.Federation.Offered(r.Ctx, &r.Member.Account)
	if err != nil {
		return err
	}
	for _, p := range offered {
		if !slices.ContainsFunc(page.Identities, func(id federation.Identity) bool { return id.Provider == p.Key }) {
			page.Linkable = append(page.Linkable, p)
		}
	}
	return r.Show("settings-security.html", view.Page{Title: "Security", Data: page})
}

type codePage struct {
	Text, Button string
	Action       string
	Danger       bool
}

// withCode asks for a code of the authenticator app, and gives it to a change that needs one.
func (s Services) withCode(r *shell.Request, title string, page codePage, change func(context.Context, mfa.Holder, string) error) error {
	holder, err := s.MFA.BySession(r.Ctx, r.Principal)
	if err != nil {
		return err
	}
	page.Action = r.Here()
	return r.Form("settings-code.html", view.Page{Title: title, Shell: backTo(r, "Security", securityPath), Data: page}, func() error {
		return shell.Beside(change(r.Ctx, holder, r.Value("code")), fault.InvalidCode, "code")
	})
}

func (s Services) removeTOTP(r *shell.Request) error {
	page := codePage{Text: "Its codes and your recovery codes stop working.", Button: "Remove app", Danger: true}
	return s.withCode(r, "Remove your authenticator app?", page, func(ctx context.Context, h mfa.Holder, code string) error {
		if err := s.MFA.Disable(ctx, h, code); err != nil {
			return err
		}
		return r.Done(r.URL(securityPath), "Your authenticator app is removed.")
	})
}

func (s Services) renewRecoveryCodes(r *shell.Request) error {
	page := codePage{Text: "The recovery codes that you have now stop working.", Button: "Get new codes"}
	return s.withCode(r, "Get new recovery codes?", page, func(ctx context.Context, h mfa.Holder, code string) error {
		codes, err := s.MFA.RenewRecoveryCodes(ctx, h, code)
		if err != nil {
			return err
		}
		return r.Show("settings-recovery.html", view.Page{Title: "Your new recovery codes", Shell: backTo(r, "Security", securityPath), Data: codes})
	})
}

func (s Services) removePasskey(r *shell.Request) error {
	passkeys, err := s.Passkeys.List(r.Ctx, r.Principal)
	if err != nil {
		return err
	}
	key, err := named(r, passkeys, func(p passkey.Passkey) string { return p.ID })
	if err != nil {
		return err
	}
	holder, err := s.MFA.BySession(r.Ctx, r.Principal)
	if err != nil {
		return err
	}
	return r.Confirm("Remove this passkey?", view.Confirm{
		Text:  "It no longer signs you in. It stays on your device until you delete it there too.",
		Facts: []view.Fact{{Label: "Name", Value: key.Name}}, Button: "Remove passkey", Danger: true, Cancel: r.URL(securityPath),
	}, func() error {
		if err := s.Passkeys.Remove(r.Ctx, holder, key.ID); err != nil {
			return err
		}
		return r.Done(r.URL(securityPath), "The passkey is removed.")
	})
}

func (s Services) unlink(r *shell.Request) error {
	identities, err := s.Federation.Identities(r.Ctx, r.Principal)
	if err != nil {
		return err
	}
	identity, err := named(r, identities, func(id federation.Identity) string { return id.ID })
	if err != nil {
		return err
	}
	return r.Confirm("Unlink this identity?", view.Confirm{
		Text:   "If the provider vouches for your address, your next sign-in there links it again.",
		Facts:  []view.Fact{{Label: "Provider", Value: identity.Label}, {Label: "Email", Value: identity.Email}},
		Button: "Unlink", Danger: true, Cancel: r.URL(securityPath),
	}, func() error {
		if err := s.Federation.Unlink(r.Ctx, r.Principal, identity.ID); err != nil {
			return err
		}
		return r.Done(r.URL(securityPath), "%s is unlinked.", identity.Label)
	})
}
