package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

const tagOrganizations = "Organizations"

func (a *API) mountOrganizations() {
	const all, one = "/organizations", "/organizations/{organization_id}"
	op := func(method, path string, status int, summary string) operation {
		return operation{Method: method, Path: path, Tag: tagOrganizations, Status: status, Summary: summary}
	}
	adminRoute(a, op(http.MethodGet, all, http.StatusOK, "The account's organizations, by name"), web.ReadsUsers, listOrganizations)
	adminRoute(a, op(http.MethodPost, all, http.StatusCreated, "Add an organization"), web.ManagesUsers, createOrganization)
	adminRoute(a, op(http.MethodGet, one, http.StatusOK, "One organization"), web.ReadsUsers, getOrganization)
	adminRoute(a, op(http.MethodPatch, one, http.StatusOK, "Rename an organization"), web.ManagesUsers, renameOrganization)
	adminRoute(a, op(http.MethodDelete, one, http.StatusOK, "Delete an organization, and none of its users"), web.ManagesUsers, deleteOrganization)
	adminRoute(a, op(http.MethodGet, one+"/members", http.StatusOK, "An organization's users, by address"), web.ReadsUsers, listOrganizationMembers)
	adminRoute(a, op(http.MethodPut, one+"/members/{user_id}", http.StatusOK, "Put a user in an organization"), web.ManagesUsers, addOrganizationMember)
	adminRoute(a, op(http.MethodDelete, one+"/members/{user_id}", http.StatusOK, "Take a user out of an organization"), web.ManagesUsers, removeOrganizationMember)
	route(a, op(http.MethodGet, all, http.StatusOK, "The caller's own organizations"), listOwnOrganizations)
}

type organizationBody struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	CreatedAt time.Time `json:"created_at"`
}

func shapeOrganization(o account.Organization) organizationBody {
	return organizationBody{o.ID, o.Name, o.CreatedAt.UTC()}
}

// perUserQuery asks for a page of an account's list, or of one user's part of it.
type perUserQuery struct {
	UserID string `json:"user_id" doc:"Only this user's."`
	paging
}

func listOrganizations(c *call, a account.Account, in perUserQuery) (listOf[organizationBody], error) {
	list, err := c.Accounts.Organizations(c.ctx, c.actor(), a.ID, in.UserID, in.page())
	return newList(list.Items, list.Next, shapeOrganization), err
}

func listOwnOrganizations(c *call, in paging) (listOf[organizationBody], error) {
	return listOrganizations(c, account.Account{ID: c.principal.AccountID}, perUserQuery{c.principal.UserID, in})
}

type organizationRequest struct {
	Name string `json:"name"`
}

func createOrganization(c *call, a account.Account, in organizationRequest) (organizationBody, error) {
	o, err := c.Accounts.CreateOrganization(c.ctx, c.actor(), a.ID, in.Name)
	return shapeOrganization(o), err
}

func (c *call) organizationID() string { return c.R.PathValue("organization_id") }

func getOrganization(c *call, a account.Account, _ none) (organizationBody, error) {
	o, err := c.Accounts.Organization(c.ctx, c.actor(), a.ID, c.organizationID())
	return shapeOrganization(o), err
}

func renameOrganization(c *call, a account.Account, in organizationRequest) (organizationBody, error) {
	o, err := c.Accounts.RenameOrganization(c.ctx, c.actor(), a.ID, c.organizationID(), in.Name)
	return shapeOrganization(o), err
}

func deleteOrganization(c *call, a account.Account, _ none) (done, error) {
	return done{"The organization is deleted."}, c.Accounts.DeleteOrganization(c.ctx, c.actor(), a.ID, c.organizationID())
}

func listOrganizationMembers(c *call, a account.Account, in usersQuery) (listOf[userBody], error) {
	o, err := c.Accounts.Organization(c.ctx, c.actor(), a.ID, c.organizationID())
	if err != nil {
		return listOf[userBody]{}, err
	}
	return c.users(a, in, o.ID)
}

func addOrganizationMember(c *call, a account.Account, _ none) (done, error) {
	return done{"The user is in the organization."}, c.Accounts.AddToOrganization(c.ctx, c.actor(), a.ID, c.organizationID(), c.R.PathValue("user_id"))
}

func removeOrganizationMember(c *call, a account.Account, _ none) (done, error) {
	return done{"The user is out of the organization."}, c.Accounts.RemoveFromOrganization(c.ctx, c.actor(), a.ID, c.organizationID(), c.R.PathValue("user_id"))
}
