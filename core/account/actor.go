package account

import (
	"strings"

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
	// OnCustomDomain is set for a credential that is in a tenant's hands, and so may only read.
	OnCustomDomain bool

	operator bool
}

// Operator is the person at the command line, who may do everything.
var Operator = Actor{operator: true}

// Superadmin reports whether the actor manages every account.
func (a Actor) Superadmin() bool { return a.operator || a.AccountID == SystemID }

// reach refuses an account that is not the actor's to manage. It is not found, rather than
// forbidden, so that nobody learns which accounts exist.
func (a Actor) reach(accountID string) error {
	if !a.Superadmin() && (a.AccountID == "" || a.AccountID != accountID) {
		return errNoAccount
	}
	return nil
}

// Require returns nil if the actor holds one of the permissions in an account. Another account
// is [fault.AccountNotFound].
func (a Actor) Require(accountID string, oneOf ...string) error {
	if err := a.reach(accountID); err != nil || a.operator {
		return err
	}
	refusal := fault.New(fault.Forbidden, "This needs the permission %s.", strings.Join(oneOf, " or "))
	for _, permission := range oneOf {
		switch {
		case !a.Permissions.Has(permission):
		case a.OnCustomDomain && permission != UserRead && permission != AuditRead:
			refusal = ErrCustomDomain
		default:
			return nil
		}
	}
	return refusal
}

// RequireMember returns nil if the actor is in an account, or manages accounts as a superadmin.
func (a Actor) RequireMember(accountID string) error {
	if a.AccountID != "" && a.AccountID == accountID {
		return nil
	}
	return a.Require(accountID, AccountManage)
}

// RequireOwner returns nil for an account's owner and for superadmins. Only they hold `*`, so
// an API key that was narrowed is no owner.
func (a Actor) RequireOwner(accountID string) error {
	err := a.Require(accountID, everything)
	if fault.Is(err, fault.Forbidden) && !a.OnCustomDomain {
		return errOwnerOnly
	}
	return err
}

var errOwnerOnly = fault.New(fault.Forbidden, "Only the account's owner or a superadmin can do this.")

// RequireSuperadmin returns nil for a superadmin, and for a superadmin's API key with account.manage.
func (a Actor) RequireSuperadmin() error {
	if !a.Superadmin() {
		return fault.New(fault.Forbidden, "Only a superadmin can do this.")
	}
	return a.Require(SystemID, AccountManage)
}

// Covers reports whether the actor holds all of a set. Nobody grants a permission that they lack,
// or edits a user who holds one.
func (a Actor) Covers(set Permissions) bool { return a.operator || a.Permissions.Covers(set) }

// RequireCover returns nil if the actor may edit a user who holds a set.
func (a Actor) RequireCover(held Permissions) error {
	if !a.Covers(held) {
		return fault.New(fault.Forbidden, "That user has permissions that you lack.")
	}
	return nil
}

// requirePerson refuses the credentials that cannot speak for a user in person.
func (a Actor) requirePerson() error {
	switch {
	case a.OnCustomDomain:
		return ErrCustomDomain
	case a.KeyID != "" || a.UserID == "":
		return fault.New(fault.Forbidden, "An API key cannot do this; sign in.")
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
	return roles.resolve(u.Role, custom)
}
