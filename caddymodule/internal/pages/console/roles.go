package console

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
)

var roleRoutes = []route{
	{get, "/{account}/roles", web.ReadsRoles, roles},
	{post, "/{account}/roles", web.ManagesRoles, roles},
	{form, "/{account}/roles/{id}", web.ManagesRoles, editRole},
	{form, "/{account}/roles/{id}/delete", web.ManagesRoles, deleteRole},
}

func roles(v *visit) error {
	list, err := v.Accounts.ListRoles(v.Ctx, v.actor, v.managed.ID)
	if err != nil {
		return err
	}
	return v.Form("console-roles.html", v.page("Roles", data{"Roles": list}), func() error {
		role, err := v.Accounts.CreateRole(v.Ctx, v.actor, v.managed.ID, v.Value("name"), shell.Words(v.Value("permissions")))
		return v.done(shell.Beside(err, fault.Conflict, "name"), v.at("/roles"), "The role "+role.Name+" is created.")
	})
}

func editRole(v *visit) error {
	role, err := v.Accounts.FindRole(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	return v.Form("console-role.html", v.below("Roles", "/roles", role.Name, data{"Role": role}), func() error {
		_, err := v.Accounts.UpdateRole(v.Ctx, v.actor, v.managed.ID, role.Name, shell.Words(v.Value("permissions")))
		return v.done(err, v.at("/roles"), "The role "+role.Name+" is saved.")
	})
}

func deleteRole(v *visit) error {
	role, err := v.Accounts.FindRole(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	return v.confirm("Delete the role "+role.Name+"?", view.Confirm{Text: "Only a role that nobody has, or is invited to, can be deleted.", Button: "Delete the role"},
		v.at("/roles"), "The role is deleted.", func() error { return v.Accounts.DeleteRole(v.Ctx, v.actor, v.managed.ID, role.Name) })
}
