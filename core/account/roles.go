package account

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
)

const maxCustomRoles = 100

type rolesStore interface {
	// CustomRoles returns an account's own roles, by name.
	CustomRoles(ctx context.Context, accountID string) ([]Role, error)
	// PutRole adds or replaces one of an account's own roles.
	PutRole(ctx context.Context, accountID string, r Role) error
	DeleteRole(ctx context.Context, accountID, name string) error
	// RoleInUse reports whether a user or an invitation has a role.
	RoleInUse(ctx context.Context, accountID, name string) (bool, error)
}

var errNoRole = fault.New(fault.NotFound, "The account has no such role.")

// ListRoles returns all of an account's roles: the owner, the gateway's, and then its own.
func (s *Service) ListRoles(ctx context.Context, actor Actor, accountID string) ([]Role, error) {
	if err := actor.Require(accountID, UserRead, UserManage, RoleManage); err != nil {
		return nil, err
	}
	roles := []Role{{Name: RoleOwner, Permissions: s.Roles[RoleOwner]}}
	for _, name := range slices.Sorted(maps.Keys(s.Roles)) {
		if name != RoleOwner {
			roles = append(roles, Role{Name: name, Permissions: s.Roles[name]})
		}
	}
	custom, err := s.Store.CustomRoles(ctx, accountID)
	// The operator may since have defined a role of the same name, which wins.
	return append(roles, slices.DeleteFunc(custom, func(r Role) bool { return s.Roles.has(r.Name) })...), err
}

func (roles Roles) has(name string) bool {
	_, ok := roles[name]
	return ok
}

// FindRole returns one of [Service.ListRoles].
func (s *Service) FindRole(ctx context.Context, actor Actor, accountID, name string) (Role, error) {
	roles, err := s.ListRoles(ctx, actor, accountID)
	if at := slices.IndexFunc(roles, func(r Role) bool { return r.Name == lower(name) }); at >= 0 {
		return roles[at], err
	}
	return Role{}, cmp.Or(err, error(errNoRole))
}

// CreateRole adds a role of the account's own, with no permission that the actor lacks.
func (s *Service) CreateRole(ctx context.Context, actor Actor, accountID, name string, permissions []string) (r Role, err error) {
	err = s.manage(ctx, actor, accountID, RoleManage, func(ctx context.Context, _ Account) error {
		if name, err = ParseRoleName("name", name); err != nil {
			return err
		}
		if r, err = draftRole(actor, name, permissions); err != nil {
			return err
		}
		switch custom, err := s.Store.CustomRoles(ctx, accountID); {
		case err != nil:
			return err
		case s.Roles.has(name) || slices.ContainsFunc(custom, func(r Role) bool { return r.Name == name }):
			return fault.New(fault.Conflict, "The account already has a role named %s.", name)
		case len(custom) >= maxCustomRoles:
			return fault.New(fault.Conflict, "An account has at most %d roles of its own.", maxCustomRoles)
		}
		if err := s.Store.PutRole(ctx, accountID, r); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "role.created", r.party(), "permissions", r.list()))
	})
	return r, err
}

// UpdateRole replaces the permissions of one of the account's own roles. Its users have them on
// their next request.
func (s *Service) UpdateRole(ctx context.Context, actor Actor, accountID, name string, permissions []string) (r Role, err error) {
	err = s.editRole(ctx, actor, accountID, name, func(ctx context.Context, old Role) error {
		if r, err = draftRole(actor, old.Name, permissions); err != nil {
			return err
		}
		if err := s.Store.PutRole(ctx, accountID, r); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "role.updated", r.party(), changed("permissions", old.list(), r.list())...))
	})
	return r, err
}

// DeleteRole removes one of the account's own roles that nobody has or is invited to.
func (s *Service) DeleteRole(ctx context.Context, actor Actor, accountID, name string) error {
	return s.editRole(ctx, actor, accountID, name, func(ctx context.Context, r Role) error {
		if used, err := s.Store.RoleInUse(ctx, accountID, r.Name); err != nil {
			return err
		} else if used {
			return fault.New(fault.Conflict, "Users or invitations still have the role %s; give them another first.", r.Name)
		}
		if err := s.Store.DeleteRole(ctx, accountID, r.Name); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "role.deleted", r.party(), "permissions", r.list()))
	})
}

// editRole needs the actor to hold all that the role has, since editing a role edits its users.
func (s *Service) editRole(ctx context.Context, actor Actor, accountID, name string, edit func(context.Context, Role) error) error {
	return s.manage(ctx, actor, accountID, RoleManage, func(ctx context.Context, _ Account) error {
		if name = lower(name); s.Roles.has(name) {
			return fault.New(fault.Forbidden, "The role %s is the gateway's, and an account cannot change it.", name)
		}
		r, err := s.Store.CustomRole(ctx, accountID, name)
		if err != nil {
			return missing(err, errNoRole)
		}
		if !actor.Covers(r.Permissions) {
			return errBeyondActor(name)
		}
		return edit(ctx, r)
	})
}

func draftRole(actor Actor, name string, permissions []string) (Role, error) {
	set, err := ParsePermissions(permissions)
	if err == nil && !actor.Covers(set) {
		err = fault.New(fault.Forbidden, "A role cannot have a permission that you lack.")
	}
	return Role{Name: name, Permissions: set, Custom: true}, err
}

func (r Role) party() audit.Party { return audit.Party{ID: r.Name, Name: r.Name} }

func (r Role) list() string { return strings.Join(r.Permissions, ",") }
