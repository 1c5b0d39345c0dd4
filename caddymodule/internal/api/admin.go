package api

import (
	"maps"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

const (
	adminRoot = "/admin/accounts"
	// ruleExtension names a management route's rule in the OpenAPI document.
	ruleExtension = "x-rule"
)

// adminRoute adds a route whose path is below /admin/accounts/{account}, such as "/users/{id}".
// It finds the account and holds the caller to the rule, before it judges any input.
func adminRoute[In, Out any](a *API, op operation, r web.Rule, handle func(*call, account.Account, In) (Out, error)) {
	op.Path = "/{account}" + op.Path
	ruledRoute(a, op, r, func(c *call, in In) (Out, error) { return handle(c, c.managed, in) })
}

// ruledRoute adds a route of the management tree. Where the path names no account, the rule is
// about the caller's own.
func ruledRoute[In, Out any](a *API, op operation, r web.Rule, handle func(*call, In) (Out, error)) {
	extensions := map[string]any{ruleExtension: r.Name}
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
		if err := r.Check(c.actor(), accountID); err != nil {
			return err
		}
		if c.principal.OnCustomDomain && web.IsWrite(c.R) {
			return account.ErrCustomDomain
		}
		return nil
	}
	route(a, op, handle)
}
