package console

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

var organizationRoutes = []route{
	{get, "/{account}/organizations", web.ReadsUsers, organizations},
	{post, "/{account}/organizations", web.ManagesUsers, organizations},
	{get, "/{account}/organizations/{id}", web.ReadsUsers, editOrganization},
	{post, "/{account}/organizations/{id}", web.ManagesUsers, editOrganization},
	{post, "/{account}/organizations/{id}/users/{user}/remove", web.ManagesUsers, removeFromOrganization},
	{form, "/{account}/organizations/{id}/delete", web.ManagesUsers, deleteOrganization},
}

func organizations(v *visit) error {
	list, err := v.Accounts.Organizations(v.Ctx, v.actor, v.managed.ID, "", v.paging())
	if err != nil {
		return err
	}
	return v.Form("console-organizations.html", v.page("Organizations", data{"Organizations": list.Items, "Pager": v.pager(list.Next)}), func() error {
		o, err := v.Accounts.CreateOrganization(v.Ctx, v.actor, v.managed.ID, v.Value("name"))
		return v.done(shell.Beside(err, fault.Conflict, "name"), v.at("/organizations/"+o.ID), "The organization is created. Add its users below.")
	})
}

func editOrganization(v *visit) error {
	o, err := v.Accounts.Organization(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	members, err := v.Accounts.Users(v.Ctx, v.actor, v.managed.ID, account.UserFilter{Organization: o.ID}, v.paging())
	if err != nil {
		return err
	}
	page := v.below("Organizations", "/organizations", o.Name, data{"Organization": o, "Users": members.Items, "Pager": v.pager(members.Next)})
	here := v.at("/organizations/" + o.ID)
	return v.Form("console-organization.html", page, func() error {
		if v.R.PostForm.Has("name") {
			_, err := v.Accounts.RenameOrganization(v.Ctx, v.actor, v.managed.ID, o.ID, v.Value("name"))
			return v.done(shell.Beside(err, fault.Conflict, "name"), here, "The organization is renamed.")
		}
		u, err := v.typedUser()
		if err == nil {
			err = v.Accounts.AddToOrganization(v.Ctx, v.actor, v.managed.ID, o.ID, u.ID)
		}
		return v.done(err, here, u.Email+" is added.")
	})
}

// typedUser returns the account's user whose address is in the form. No menu could list them all.
func (v *visit) typedUser() (account.User, error) {
	email, err := account.ParseEmail(v.Value("email"))
	if err != nil {
		return account.User{}, err
	}
	u, err := v.Accounts.Store.UserByEmail(v.Ctx, v.managed.ID, email)
	if fault.Is(err, fault.NotFound) {
		err = fault.Invalid("email", "This account has no user with that address; invite them first.")
	}
	return u, err
}

func removeFromOrganization(v *visit) error {
	err := v.Accounts.RemoveFromOrganization(v.Ctx, v.actor, v.managed.ID, v.id(), v.R.PathValue("user"))
	return v.done(err, v.at("/organizations/"+v.id()), "The user is no longer in this organization.")
}

func deleteOrganization(v *visit) error {
	o, err := v.Accounts.Organization(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	return v.confirm("Delete "+o.Name+"?", view.Confirm{Text: "Its users stay in the account. The app will never see this organization’s id again.", Button: "Delete the organization"},
		v.at("/organizations"), "The organization is deleted.", func() error { return v.Accounts.DeleteOrganization(v.Ctx, v.actor, v.managed.ID, o.ID) })
}
