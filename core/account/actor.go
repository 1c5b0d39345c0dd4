package account

import (
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Actor is whoever asks for a change. The zero Actor may do nothing.
type Actor struct {
	UserID      string
	Email       string
	AccountID   string
	Role        string
	Permissions Permissions // an API key's are narrower than its user's
	KeyID       string      // set when the actor is an API key

	operator bool
}

// Operator is the person at the command line, who may do everything.
var Operator = Actor{operator: true}

// Superadmin reports whether the actor manages every account.
func (a Actor) Superadmin() bool { return a.operator || a.AccountID == SystemID }

// Require returns nil if the actor holds a permission in an account. Another account is not
// found, rather than forbidden, so that nobody learns which accounts exist.
func (a Actor) Require(accountID, permission string) error {
	if a.operator {
		return nil
	}
	if a.AccountID != accountID && !a.Superadmin() {
		return errNoAccount
	}
	if !a.Permissions.Has(permission) {
		return fault.New(fault.Forbidden, "This needs the permission %s.", permission)
	}
	return nil
}

// Did returns the event of the actor acting on a target. Detail is keys and values in turn.
func (a Actor) Did(accountID, action string, target audit.Party, detail ...string) audit.Event {
	e := audit.Event{
		AccountID: accountID, Action: action, Target: target, Detail: pairs(detail),
		Actor: audit.Party{ID: a.UserID, Name: a.Email},
	}
	if a.KeyID != "" {
		e.Detail["api_key"] = a.KeyID
	}
	return e
}

// PermissionsOf returns what a user may do, given the account's own role of the user's role's
// name, if any. A superadmin may do everything, whatever the role.
func (roles Roles) PermissionsOf(u User, custom Permissions) Permissions {
	if u.AccountID == SystemID {
		return roles[RoleOwner]
	}
	return roles.Resolve(u.Role, custom)
}
