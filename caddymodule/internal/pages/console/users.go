package console

import (
	"cmp"
	"slices"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

var userRoutes = []route{
	{get, "/{account}/users", web.ReadsUsers, listUsers},
	{get, "/{account}/users/{id}", web.ReadsUsers, editUser},
	{post, "/{account}/users/{id}", web.ManagesUsers, editUser},
	{form, "/{account}/users/{id}/reset", web.ManagesUsers, resetFactors},
	{form, "/{account}/users/{id}/delete", web.ManagesUsers, deleteUser},
	{get, "/{account}/sessions", web.ReadsUsers, listSessions},
	{post, "/{account}/sessions/{id}/end", web.ManagesUsers, endSession},
}

// roleNames returns all of the account's roles, and those that the caller can give.
func (v *visit) roleNames() (all, grantable []string, err error) {
	roles, err := v.Accounts.ListRoles(v.Ctx, v.actor, v.managed.ID)
	for _, role := range roles {
		if all = append(all, role.Name); role.Name != account.RoleOwner && v.actor.Covers(role.Permissions) {
			grantable = append(grantable, role.Name)
		}
	}
	return all, grantable, err
}

func listUsers(v *visit) error {
	filter := account.UserFilter{Search: v.Value("search"), Role: v.Value("role"), Status: v.Value("status")}
	list, err := v.Accounts.Users(v.Ctx, v.actor, v.managed.ID, filter, v.paging())
	if err != nil {
		return err
	}
	names, _, err := v.roleNames()
	if err != nil {
		return err
	}
	roles := []view.Option{{Label: "Any role"}}
	for _, name := range names {
		roles = append(roles, view.Option{Value: name, Label: name})
	}
	return v.Show("console-users.html", v.page("Users", data{"Users": list.Items, "Filter": filter, "Roles": roles, "Pager": v.pager(list.Next)}))
}

func editUser(v *visit) error {
	u, err := v.Accounts.User(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	_, roles, err := v.roleNames()
	if err != nil {
		return err
	}
	if !slices.Contains(roles, u.Role) {
		roles = append(roles, u.Role)
	}
	sessions, err := v.Sessions.OfAccount(v.Ctx, v.actor, v.managed.ID, u.ID, account.Page{Limit: pageSize})
	if err != nil {
		return err
	}
	factors, err := v.MFA.Factors(v.Ctx, u.ID)
	if err != nil {
		return err
	}
	_, refusal := v.Accounts.EditableUser(v.Ctx, v.actor, v.managed.ID, u.ID)
	page := v.below("Users", "/users", cmp.Or(u.Name, u.Email), data{
		"User": u, "Roles": roles, "Sessions": sessions.Items, "Factors": factors, "Editable": refusal == nil, "From": u.ID,
	})
	return v.Form("console-user.html", page, func() error {
		change := account.UserChange{Role: v.edited("role"), Status: v.edited("status")}
		_, err := v.Accounts.UpdateUser(v.Ctx, v.actor, v.managed.ID, u.ID, change)
		return v.done(err, v.at("/users/"+u.ID), "Saved. It applies from their next request.")
	})
}

// edited returns a field if the admin changed it, so that a form left open undoes nobody else's change.
func (v *visit) edited(name string) string {
	if v.Value(name) == v.Value("was_"+name) {
		return ""
	}
	return v.Value(name)
}

func resetFactors(v *visit) error {
	u, err := v.Accounts.EditableUser(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	return v.confirm("Reset their second factors?", view.Confirm{
		Text:  "Their authenticator app, recovery codes, passkeys, trusted devices and API keys are removed, and they are signed out and told by mail. Make sure that the request really came from them.",
		Facts: []view.Fact{{Label: "User", Value: u.Email}}, Button: "Reset the factors",
	}, v.at("/users/"+u.ID), "Their second factors are reset.", func() error { return v.MFA.Reset(v.Ctx, v.actor, v.managed, u.ID) })
}

func deleteUser(v *visit) error {
	u, err := v.Accounts.EditableUser(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	return v.confirm("Remove this user?", view.Confirm{
		Text:  "Their sessions, API keys and second factors go too. If they come back, the app sees a new user. To keep the user, disable it instead.",
		Facts: []view.Fact{{Label: "User", Value: u.Email}}, Button: "Remove the user",
	}, v.at("/users"), u.Email+" is removed.", func() error { return v.Accounts.DeleteUser(v.Ctx, v.actor, v.managed.ID, u.ID) })
}

func listSessions(v *visit) error {
	list, err := v.Sessions.OfAccount(v.Ctx, v.actor, v.managed.ID, "", v.paging())
	if err != nil {
		return err
	}
	return v.Show("console-sessions.html", v.page("Sessions", data{"Sessions": list.Items, "Pager": v.pager(list.Next), "From": ""}))
}

func endSession(v *visit) error {
	back := v.at("/sessions")
	if u, err := v.Accounts.User(v.Ctx, v.actor, v.managed.ID, v.Value("from")); err == nil {
		back = v.at("/users/" + u.ID)
	}
	return v.done(v.Sessions.EndAsAdmin(v.Ctx, v.actor, v.managed.ID, v.id()), back, "That session is ended.")
}
