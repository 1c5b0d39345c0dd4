package web

import (
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
)

// Rule says who may call a management route or open its page. Core checks again: a rule lets the
// API refuse before it judges any input, and spares the console's users a form that would fail.
type Rule struct {
	Name  string // as the OpenAPI document gives it
	Check func(actor account.Actor, accountID string) error
}

// The rules. Superadmins meet them all, unless their API key is too narrow.
var (
	AnyMember      = Rule{"member", account.Actor.RequireMember}
	ReadsUsers     = needs(account.UserRead)
	ManagesUsers   = needs(account.UserManage)
	ReadsRoles     = needs(account.UserRead, account.UserManage, account.RoleManage)
	ManagesRoles   = needs(account.RoleManage)
	ManagesAccount = needs(account.AccountManage)
	ReadsAudit     = needs(account.AuditRead)
	OwnerOnly      = Rule{"owner", account.Actor.RequireOwner}
	SuperadminOnly = Rule{"superadmin", func(actor account.Actor, accountID string) error {
		if err := actor.RequireMember(accountID); err != nil { // another account is not found
			return err
		}
		return actor.RequireSuperadmin()
	}}
)

// needs is the rule of holding one of the permissions.
func needs(oneOf ...string) Rule {
	return Rule{strings.Join(oneOf, " "), func(actor account.Actor, accountID string) error {
		return actor.Require(accountID, oneOf...)
	}}
}
