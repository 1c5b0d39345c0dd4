package api

import (
	"maps"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

const (
	adminRoot = "/admin/accounts"
	// ruleExtension names a management route's rule in the OpenAPI document.
	ruleExtension = "x-rule"
)

// rule says who may call a management route.
type rule struct {
	name  string
	check func(actor account.Actor, accountID string) error
}

// The rules that are no permission.
var (
	anyMember      = rule{"member", account.Actor.RequireMember}
	ownerOnly      = rule{"owner", account.Actor.RequireOwner} // or a superadmin
	superadminOnly = rule{"superadmin", func(actor account.Actor, accountID string) error {
		if err := actor.RequireMember(accountID); err != nil {
			return err
		}
		return actor.RequireSuperadmin()
	}}
)

// needs is the rule of holding one of the permissions.
func needs(oneOf ...string) rule {
	return rule{strings.Join(oneOf, " "), func(actor account.Actor, accountID string) error {
		return actor.Require(accountID, oneOf...)
	}}
}

// adminRoute adds a route whose path is below /admin/accounts/{account}, such as "/users/{id}".
// It finds the account and holds the caller to the rule, before it reads any input.
func adminRoute[In, Out any](a *API, op operation, r rule, handle func(*call, account.Account, In) (Out, error)) {
	op.Path = "/{account}" + op.Path
	ruledRoute(a, op, r, func(c *call, in In) (Out, error) { return handle(c, c.managed, in) })
}

// ruledRoute adds a route of the management tree. Where the path names no account, the rule is
// about the caller's own.
func ruledRoute[In, Out any](a *API, op operation, r rule, handle func(*call, In) (Out, error)) {
	extensions := map[string]any{ruleExtension: r.name}
	maps.Copy(extensions, op.Extensions)
	op.Path, op.Access, op.Extensions = adminRoot+op.Path, signedIn, extensions
	op.guard = func(c *call) (err error) {
		accountID := c.principal.AccountID
		if ref := c.R.PathValue("account"); ref != "" {
			if c.managed, err = c.Accounts.Find(c.ctx, ref); err != nil {
				return err
			}
			accountID = c.managed.ID
		}
		if err := r.check(c.actor(), accountID); err != nil {
			return err
		}
		if c.principal.OnCustomDomain && web.IsWrite(c.R) {
			return account.ErrCustomDomain
		}
		return nil
	}
	route(a, op, handle)
}
