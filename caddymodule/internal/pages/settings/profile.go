package settings

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
)

type profilePage struct {
	account.Member
	Organization string // the session's current one
	Console      bool
}

func profile(r *shell.Request) error {
	organizations, err := r.Organizations()
	if err != nil {
		return err
	}
	page := profilePage{Member: r.Member, Console: shell.MayUseConsole(r.Principal)}
	for _, o := range organizations {
		if o.ID == r.Principal.OrganizationID {
			page.Organization = o.Name
		}
	}
	return r.Form("settings-profile.html", view.Page{Title: "Profile", Data: page}, func() error {
		if _, err := r.Accounts.SetName(r.Ctx, r.Principal.Actor, r.Value("name")); err != nil {
			return err
		}
		return r.Done(r.URL(profilePath), "Your name is saved.")
	})
}
