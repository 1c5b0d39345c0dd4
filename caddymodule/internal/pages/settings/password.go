package settings

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/fault"
)

func mountPassword(area *shell.Area) {
	area.HandleForm(securityPath+"/password", changePassword)
	area.Handle("POST "+securityPath+"/password-link", mailPasswordLink)
}

func changePassword(r *shell.Request) error {
	page := view.Page{Title: "Change your password", Shell: backTo(r, "Security", securityPath), Data: r.Accounts.Policy(r.Member.Account).PasswordHint()}
	return r.Form("settings-password.html", page, func() error {
		err := r.SignIn.ChangePassword(r.Ctx, r.Principal, r.Value("current_password"), r.Value("new_password"))
		if fault.Is(err, fault.InvalidCredentials) {
			return fault.Invalid("current_password", "That is not your current password.")
		} else if err != nil {
			return err
		}
		return r.Done(r.URL(securityPath), "Your password is changed, and your other sessions are signed out.")
	})
}

// mailPasswordLink serves both those who have no password and those who have forgotten theirs.
func mailPasswordLink(r *shell.Request) error {
	if err := r.Accounts.RequestReset(r.Ctx, r.Host, r.Member.User.Email, r.Member.Account.Slug); err != nil {
		return err
	}
	return r.Done(r.URL(securityPath), "We sent a link to %s. Open it to choose a password.", r.Member.User.Email)
}
