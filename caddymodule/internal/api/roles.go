package api

import (
	"net/http"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

const tagRoles = "Roles"

func (a *API) mountRoles() {
	adminRoute(a, operation{Method: http.MethodGet, Path: "/roles", Tag: tagRoles, Summary: "The gateway's roles and the account's own"}, web.ReadsRoles, listRoles)
	adminRoute(a, operation{Path: "/roles", Tag: tagRoles, Status: http.StatusCreated, Summary: "Add a role"}, web.ManagesRoles, createRole)
	adminRoute(a, operation{Method: http.MethodGet, Path: "/roles/{role}", Tag: tagRoles, Summary: "One role"}, web.ReadsRoles, getRole)
	for _, method := range []string{http.MethodPatch, http.MethodPut} {
		adminRoute(a, operation{Method: method, Path: "/roles/{role}", Tag: tagRoles, Summary: "Replace a role's permissions"}, web.ManagesRoles, updateRole)
	}
	adminRoute(a, operation{Method: http.MethodDelete, Path: "/roles/{role}", Tag: tagRoles, Summary: "Delete a role that nobody has"}, web.ManagesRoles, deleteRole)
}

type roleBody struct {
	Name        string              `json:"name"`
	Permissions account.Permissions `json:"permissions" nullable:"false"`
	Custom      bool                `json:"custom" doc:"Whether it is the account's own, and so can be changed."`
}

func shapeRole(r account.Role) roleBody { return roleBody(r) }

func listRoles(c *call, a account.Account, _ none) (listOf[roleBody], error) {
	roles, err := c.Accounts.ListRoles(c.ctx, c.actor(), a.ID)
	return newList(roles, "", shapeRole), err
}

func getRole(c *call, a account.Account, _ none) (roleBody, error) {
	r, err := c.Accounts.FindRole(c.ctx, c.actor(), a.ID, c.R.PathValue("role"))
	return shapeRole(r), err
}

type newRoleRequest struct {
	Name        string   `json:"name"`
	Permissions []string `json:"permissions,omitempty"`
}

func createRole(c *call, a account.Account, in newRoleRequest) (roleBody, error) {
	r, err := c.Accounts.CreateRole(c.ctx, c.actor(), a.ID, in.Name, in.Permissions)
	return shapeRole(r), err
}

type roleChangeRequest struct {
	Permissions []string `json:"permissions"`
}

func updateRole(c *call, a account.Account, in roleChangeRequest) (roleBody, error) {
	if in.Permissions == nil { // or a misspelt field would strip the role
		return roleBody{}, fault.Invalid("permissions", "Give the role's permissions, as a list that may be empty.")
	}
	r, err := c.Accounts.UpdateRole(c.ctx, c.actor(), a.ID, c.R.PathValue("role"), in.Permissions)
	return shapeRole(r), err
}

func deleteRole(c *call, a account.Account, _ none) (done, error) {
	return done{"The role is deleted."}, c.Accounts.DeleteRole(c.ctx, c.actor(), a.ID, c.R.PathValue("role"))
}
