package console

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

var accountRoutes = []route{
	{get, "", web.SuperadminOnly, listAccounts},
	{form, "/+", web.SuperadminOnly, createAccount}, // no slug can be a plus
	{get, "/{account}", web.AnyMember, openFirstSection},
	{post, "/{account}/activate", web.SuperadminOnly, activateAccount},
	{form, "/{account}/suspend", web.SuperadminOnly, suspendAccount},
	{form, "/{account}/delete", web.OwnerOnly, deleteAccount},
}

func listAccounts(v *visit) error {
	filter := account.AccountFilter{Search: v.Value("search"), Status: v.Value("status")}
	list, err := v.Accounts.Accounts(v.Ctx, v.actor, filter, v.paging())
	if err != nil {
		return err
	}
	return v.Show("console-accounts.html", v.page("Accounts", data{"Accounts": list.Items, "Filter": filter, "Pager": v.pager(list.Next)}))
}

func createAccount(v *visit) error {
	page := v.page("New account", data{"Suffix": v.Accounts.Hosts.Suffix()})
	page.Shell.Back = view.Link{Label: "Accounts", URL: v.URL(accountsPath)}
	return v.Form("console-account-new.html", page, func() error {
		a, err := v.Accounts.Create(v.Ctx, v.actor, account.NewAccount{Slug: v.Value("slug"), Name: v.Value("name"), OwnerEmail: v.Value("owner_email")})
		if err != nil {
			return shell.Beside(err, fault.SlugTaken, "slug")
		}
		v.managed = a
		return v.Done(v.at("/invitations"), "%s is created.", a.Name)
	})
}

func (v *visit) setStatus(status account.Status) error {
	_, err := v.Accounts.Update(v.Ctx, v.actor, v.managed.ID, account.Change{Status: new(string(status))})
	return err
}

func activateAccount(v *visit) error {
	return v.done(v.setStatus(account.Active), v.URL(accountsPath), v.managed.Name+" is active.")
}

func suspendAccount(v *visit) error {
	return v.confirm("Suspend "+v.managed.Name+"?", view.Confirm{
		Text: "All of its users are signed out at once, and its API keys stop working until you activate it again.", Button: "Suspend the account",
	}, v.URL(accountsPath), v.managed.Name+" is suspended.", func() error { return v.setStatus(account.Suspended) })
}

func deleteAccount(v *visit) error {
	question := view.Confirm{
		Text:   "Its users, sessions, API keys, secrets and audit log are deleted for good. Data in the app itself is not touched.",
		Phrase: v.managed.Slug, Button: "Delete the account", Danger: true, Cancel: v.at("/settings"),
	}
	return v.Confirm("Delete "+v.managed.Name+"?", question, func() error {
		if err := v.Accounts.Delete(v.Ctx, v.actor, v.managed.ID); err != nil {
			return err
		}
		if v.actor.Superadmin() {
			return v.Done(v.URL(accountsPath), "%s is deleted.", v.managed.Name)
		}
		// The caller and perhaps this host are gone, so there is no page to go to.
		v.ClearSession()
		v.Account = nil
		return v.ShowMessage("The account is deleted", view.Message{Kind: "success", Text: "You are signed out, and can close this window."})
	})
}
