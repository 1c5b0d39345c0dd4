package api

import (
	"net/http"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

const tagUsers = "Users"

func (a *API) mountUsers() {
	adminRoute(a, operation{Method: http.MethodGet, Path: "/users", Tag: tagUsers, Summary: "The account's users, by address"}, web.ReadsUsers, listUsers)
	adminRoute(a, operation{Method: http.MethodGet, Path: "/users/{user_id}", Tag: tagUsers, Summary: "One user"}, web.ReadsUsers, getUser)
	adminRoute(a, operation{Method: http.MethodPatch, Path: "/users/{user_id}", Tag: tagUsers, Summary: "Change a user's role or status"}, web.ManagesUsers, updateUser)
	adminRoute(a, operation{Method: http.MethodDelete, Path: "/users/{user_id}", Tag: tagUsers, Summary: "Remove a user"}, web.ManagesUsers, deleteUser)
	route(a, operation{Method: http.MethodPatch, Path: "/me", Tag: tagSession, Summary: "Change the caller's name"}, updateProfile)
}

type usersQuery struct {
	Search string `json:"search" doc:"The start of a word of the name or the address, and any that follow it."`
	Role   string `json:"role"`
	Status string `json:"status" enum:"active,disabled,archived"`
	paging
}

func (c *call) users(a account.Account, in usersQuery, organizationID string) (listOf[userBody], error) {
	filter := account.UserFilter{Search: in.Search, Role: in.Role, Status: in.Status, Organization: organizationID}
	list, err := c.Accounts.Users(c.ctx, c.actor(), a.ID, filter, in.page())
	return newList(list.Items, list.Next, shapeUser), err
}

func listUsers(c *call, a account.Account, in usersQuery) (listOf[userBody], error) {
	return c.users(a, in, "")
}

func getUser(c *call, a account.Account, _ none) (userBody, error) {
	u, err := c.Accounts.User(c.ctx, c.actor(), a.ID, c.R.PathValue("user_id"))
	return shapeUser(u), err
}

type userChangeRequest struct {
	Role   string `json:"role,omitempty"`
	Status string `json:"status,omitempty" enum:"active,disabled,archived"`
}

func updateUser(c *call, a account.Account, in userChangeRequest) (userBody, error) {
	u, err := c.Accounts.UpdateUser(c.ctx, c.actor(), a.ID, c.R.PathValue("user_id"), account.UserChange(in))
	return shapeUser(u), err
}

func deleteUser(c *call, a account.Account, _ none) (done, error) {
	return done{"The user is removed."}, c.Accounts.DeleteUser(c.ctx, c.actor(), a.ID, c.R.PathValue("user_id"))
}

type profileRequest struct {
	Name *string `json:"name"`
}

func updateProfile(c *call, in profileRequest) (userBody, error) {
	if in.Name == nil {
		return userBody{}, fault.Invalid("name", "Give the new name; nothing else can be changed here.")
	}
	u, err := c.Accounts.SetName(c.ctx, c.actor(), *in.Name)
	return shapeUser(u), err
}
