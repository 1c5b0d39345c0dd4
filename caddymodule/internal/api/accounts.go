package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

const tagAccounts = "Accounts"

// MountManagement adds the routes by which accounts and their people are managed.
func (a *API) MountManagement() {
	a.mountAccounts()
	a.mountUsers()
	a.mountRoles()
	a.mountInvitations()
	a.mountOwnership()
	a.mountOrganizations()
	a.mountAccountSessions()
	a.mountAudit()
}

func (a *API) mountAccounts() {
	ruledRoute(a, operation{Method: http.MethodGet, Tag: tagAccounts, Summary: "Every account for a superadmin, and their own for anyone else"}, web.AnyMember, listAccounts)
	ruledRoute(a, operation{Tag: tagAccounts, Status: http.StatusCreated, Summary: "Create an account"}, web.SuperadminOnly, createAccount)
	adminRoute(a, operation{Method: http.MethodGet, Tag: tagAccounts, Summary: "An account and its settings"}, web.AnyMember, getAccount)
	adminRoute(a, operation{Method: http.MethodPatch, Tag: tagAccounts, Summary: "Change an account's settings"}, web.ManagesAccount, updateAccount)
	adminRoute(a, operation{Method: http.MethodDelete, Tag: tagAccounts, Summary: "Delete an account with all that it holds"}, web.OwnerOnly, deleteAccount)
}

// paging is the part of a list's query that picks the page.
type paging struct {
	Cursor string `json:"cursor" doc:"The next_cursor of the page before."`
	Limit  int    `json:"limit" doc:"50 by default; 200 at most."`
}

func (p paging) page() account.Page { return account.Page(p) }

type accountSettingsBody struct {
	accountBody
	Join            account.Join   `json:"join" enum:"invite,domains,open"`
	JoinDomains     []string       `json:"join_domains" nullable:"false"`
	Policy          account.Policy `json:"policy" doc:"What the account itself has tightened."`
	EffectivePolicy account.Policy `json:"effective_policy" doc:"What is in force, with the gateway's."`
	CreatedAt       time.Time      `json:"created_at"`
}

func (c *call) shapeAccountSettings(a account.Account) accountSettingsBody {
	return accountSettingsBody{shapeAccount(a), a.Join, append([]string{}, a.JoinDomains...), a.Policy, c.Accounts.Policy(a), a.CreatedAt.UTC()}
}

type accountsQuery struct {
	Search string `json:"search" doc:"The start of a word of the name, the slug or the code, and any that follow it."`
	Status string `json:"status" enum:"active,pending,suspended"`
	paging
}

func listAccounts(c *call, in accountsQuery) (listOf[accountSettingsBody], error) {
	list, err := c.Accounts.Accounts(c.ctx, c.actor(), account.AccountFilter{Search: in.Search, Status: in.Status}, in.page())
	return newList(list.Items, list.Next, c.shapeAccountSettings), err
}

type newAccountRequest struct {
	Slug       string `json:"slug"`
	Name       string `json:"name,omitempty" doc:"The slug by default."`
	Join       string `json:"join,omitempty" enum:"invite,domains,open"`
	OwnerEmail string `json:"owner_email,omitempty" doc:"An address to invite as the first owner."`
}

func createAccount(c *call, in newAccountRequest) (accountSettingsBody, error) {
	a, err := c.Accounts.Create(c.ctx, c.actor(), account.NewAccount(in))
	return c.shapeAccountSettings(a), err
}

func getAccount(c *call, a account.Account, _ none) (accountSettingsBody, error) {
	return c.shapeAccountSettings(a), nil
}

type accountChangeRequest struct {
	Name        *string             `json:"name,omitempty"`
	Slug        *string             `json:"slug,omitempty" doc:"From the owner or a superadmin."`
	Status      *string             `json:"status,omitempty" enum:"active,pending,suspended" doc:"From a superadmin."`
	Join        *string             `json:"join,omitempty" enum:"invite,domains,open"`
	JoinDomains []string            `json:"join_domains,omitempty"`
	Policy      account.PolicyPatch `json:"policy,omitempty" doc:"The keys to change. A null is inherited from the gateway again."`
}

func updateAccount(c *call, a account.Account, in accountChangeRequest) (accountSettingsBody, error) {
	a, err := c.Accounts.Update(c.ctx, c.actor(), a.ID, account.Change(in))
	return c.shapeAccountSettings(a), err
}

func deleteAccount(c *call, a account.Account, _ none) (done, error) {
	return done{"The account is deleted."}, c.Accounts.Delete(c.ctx, c.actor(), a.ID)
}
