package account

import (
	"context"
	"regexp"

	"github.com/tenantgate/tenantgate/core/fault"
)

// The built-in roles.
const (
	RoleOwner     = "owner"
	RoleManager   = "manager"
	RoleDeveloper = "developer"
	RoleMember    = "member"
)

// Roles are the roles that every account has, by name.
type Roles map[string]Permissions

// BuiltInRoles returns the roles that exist before the operator adds or redefines any.
func BuiltInRoles() Roles {
	return Roles{
		RoleOwner:     {everything},
		RoleManager:   {"user.*", AuditRead},
		RoleDeveloper: {},
		RoleMember:    {},
	}
}

// Define adds or redefines a role for the operator.
func (roles Roles) Define(name string, permissions []string) error {
	name, err := ParseRoleName("name", name)
	if err != nil {
		return err
	}
	if name == RoleOwner {
		return fault.Invalid("name", "The owner role cannot be redefined.")
	}
	set, err := ParsePermissions(permissions)
	if err != nil {
		return err
	}
	roles[name] = set
	return nil
}

// resolve returns a role's permissions, given those of the account's own role of that name, if
// any. The operator's definition wins, and a role that no longer exists allows nothing.
func (roles Roles) resolve(name string, custom Permissions) Permissions {
	if set, ok := roles[name]; ok {
		return set
	}
	return append(Permissions{}, custom...)
}

var roleShape = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,39}$`)

// ParseRoleName trims and lower-cases a role's name, and checks its shape.
func ParseRoleName(field, text string) (string, error) {
	name := lower(text)
	if !roleShape.MatchString(name) {
		return "", fault.Invalid(field, "A role's name is 1 to 40 letters, digits, hyphens and underscores, and starts with a letter.")
	}
	return name, nil
}

// Role is a named set of permissions.
type Role struct {
	Name        string
	Permissions Permissions
	Custom      bool // the account's own, as opposed to the gateway's
}

// Role returns one of an account's roles. An empty name means member.
func (s *Service) Role(ctx context.Context, accountID, name string) (Role, error) {
	if lower(name) == "" {
		name = RoleMember
	}
	name, err := ParseRoleName("role", name)
	if err != nil {
		return Role{}, err
	}
	if set, ok := s.Roles[name]; ok {
		return Role{Name: name, Permissions: set}, nil
	}
	role, err := s.Store.CustomRole(ctx, accountID, name)
	if fault.Is(err, fault.NotFound) {
		err = fault.Invalid("role", "The account has no role named %s.", name)
	}
	return role, err
}
