package account

import (
	"context"

	"github.com/tenantgate/tenantgate/core/fault"
)

type usersStore interface {
	// Users returns an account's users in the order of their addresses or, given a search as terms
	// spell it, as [Term] says.
	Users(ctx context.Context, accountID string, f UserFilter, w Window) ([]User, error)
}

// UserFilter narrows a list of users. An empty field does not.
type UserFilter struct {
	Search       string // see [User.Terms]
	Role         string
	Status       string
	Organization string // its id
}

var (
	errNoUser         = fault.New(fault.NotFound, "The account has no such user.")
	errOwnerStays     = fault.New(fault.Conflict, "The account's owner cannot be removed, disabled or given another role; transfer the ownership first.")
	errLastSuperadmin = fault.New(fault.Conflict, "The last superadmin cannot be removed or disabled; add another first.")
	errOwnerByOffer   = fault.Invalid("role", "An account has one owner; use an ownership transfer.")
)

func errBeyondActor(role string) error {
	return fault.New(fault.Forbidden, "The role %s has permissions that you lack.", role)
}

// Users lists an account's users, by address or by the words that a search matched.
func (s *Service) Users(ctx context.Context, actor Actor, accountID string, f UserFilter, p Page) (_ List[User], err error) {
	if err := actor.Require(accountID, UserRead); err != nil {
		return List[User]{}, err
	}
	if f.Search, err = parseSearch(f.Search); err != nil {
		return List[User]{}, err
	}
	if f.Role, f.Status, f.Organization = lower(f.Role), lower(f.Status), lower(f.Organization); f.Status != "" {
		if _, err := parseUserStatus(f.Status); err != nil {
			return List[User]{}, err
		}
	}
	return ReadPage(p, func(w Window) ([]User, error) { return s.Store.Users(ctx, accountID, f, w) },
		func(u User) Position { return searchPosition(f.Search, u.Email, u.Terms()) })
}

// UserStatuses lists every status that a user can have.
var UserStatuses = []UserStatus{UserActive, UserDisabled, UserArchived}

func parseUserStatus(text string) (UserStatus, error) {
	return parseWord("status", text, UserStatuses...)
}

// User returns one of an account's users.
func (s *Service) User(ctx context.Context, actor Actor, accountID, id string) (User, error) {
	if err := actor.Require(accountID, UserRead); err != nil {
		return User{}, err
	}
	u, err := s.Store.UserByID(ctx, accountID, lower(id))
	return u, missing(err, errNoUser)
}

// Owner returns an account's owner, or the zero User if it has none.
func (s *Service) Owner(ctx context.Context, accountID string) (User, error) {
	owners, err := s.Store.Users(ctx, accountID, UserFilter{Role: RoleOwner}, Window{Limit: 1})
	if len(owners) == 0 {
		return User{}, err
	}
	return owners[0], err
}

// permissions returns what a user may do now.
func (s *Service) permissions(ctx context.Context, u User) (Permissions, error) {
	custom, err := s.Store.CustomRole(ctx, u.AccountID, u.Role)
	return s.Roles.PermissionsOf(u, custom.Permissions), missing(err, nil)
}

// EditableUser returns a user whom the actor may edit: one who holds nothing that the actor lacks.
func (s *Service) EditableUser(ctx context.Context, actor Actor, accountID, id string) (User, error) {
	if err := actor.Require(accountID, UserManage); err != nil {
		return User{}, err
	}
	u, err := s.Store.UserByID(ctx, accountID, lower(id))
	if err != nil {
		return User{}, missing(err, errNoUser)
	}
	held, err := s.permissions(ctx, u)
	if err != nil {
		return User{}, err
	}
	return u, actor.RequireCover(held)
}

// grantable returns the name of a role that the actor may give. In the system account, every
// role makes a superadmin.
func (s *Service) grantable(ctx context.Context, actor Actor, accountID, name string) (string, error) {
	role, err := s.Role(ctx, accountID, name)
	if err == nil && !actor.Covers(s.Roles.PermissionsOf(User{AccountID: accountID, Role: role.Name}, role.Permissions)) {
		err = errBeyondActor(role.Name)
	}
	return role.Name, err
}

// UserChange is an edit of a user by an admin. What is empty stays as it is.
type UserChange struct {
	Role   string
	Status string
}

// UpdateUser changes a user's role or status. A user who stops being active is signed out for good.
func (s *Service) UpdateUser(ctx context.Context, actor Actor, accountID, id string, in UserChange) (u User, err error) {
	err = s.manage(ctx, actor, accountID, UserManage, func(ctx context.Context, _ Account) error {
		old, err := s.EditableUser(ctx, actor, accountID, id)
		if err != nil {
			return err
		}
		if u, err = s.changedUser(ctx, actor, old, in); err != nil || u.Role == old.Role && u.Status == old.Status {
			return err
		}
		role, status := u.Role, u.Status
		u, err = s.Store.UpdateUser(ctx, accountID, old.ID, func(u *User) error {
			if u.Role, u.Status = role, status; status != UserActive {
				u.SignOutEverywhere()
			}
			return nil
		})
		if err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "user.updated", u.Party(),
			append(changed("role", old.Role, role), changed("status", string(old.Status), string(status))...)...))
	})
	return u, err
}

// changedUser returns a user as a change would leave it, if the change is allowed.
func (s *Service) changedUser(ctx context.Context, actor Actor, old User, in UserChange) (u User, err error) {
	u = old
	if in.Status != "" {
		if u.Status, err = parseUserStatus(in.Status); err != nil {
			return u, err
		}
	}
	if name := lower(in.Role); name != "" && name != old.Role {
		if u.Role, err = s.grantable(ctx, actor, old.AccountID, name); err != nil {
			return u, err
		}
		if u.Role == RoleOwner {
			return u, errOwnerByOffer
		}
	}
	stopped := u.Status != old.Status && u.Status != UserActive
	switch {
	case old.AccountID == SystemID && stopped:
		return u, s.requireOtherSuperadmin(ctx, old)
	case old.ownsAccount() && (u.Role != RoleOwner || stopped && !actor.operator):
		return u, errOwnerStays // but the operator must be able to stop an owner whose password is stolen
	}
	return u, nil
}

// ownsAccount is false for superadmins, who are all alike whatever their role is called.
func (u User) ownsAccount() bool { return u.Role == RoleOwner && u.AccountID != SystemID }

func (s *Service) requireOtherSuperadmin(ctx context.Context, leaving User) error {
	for other, err := range All(func(p Page) (List[User], error) {
		return s.Users(ctx, Operator, SystemID, UserFilter{Status: string(UserActive)}, p)
	}) {
		if err != nil || other.ID != leaving.ID && other.Verified() {
			return err
		}
	}
	return errLastSuperadmin
}

// DeleteUser removes a user with its sessions, keys and second factors.
func (s *Service) DeleteUser(ctx context.Context, actor Actor, accountID, id string) error {
	return s.manage(ctx, actor, accountID, UserManage, func(ctx context.Context, a Account) error {
		u, err := s.EditableUser(ctx, actor, accountID, id)
		if err == nil && u.ownsAccount() {
			err = errOwnerStays
		} else if err == nil && a.IsSystem() {
			err = s.requireOtherSuperadmin(ctx, u)
		}
		if err != nil {
			return err
		}
		// An invitation that the user never needed must not be a way back in.
		if err := s.Store.DeleteInvitation(ctx, accountID, u.Email); err != nil {
			return err
		}
		if err := s.Store.DeleteUser(ctx, accountID, u.ID); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "user.deleted", u.Party(), "role", u.Role))
	})
}

// SetName changes the name of the actor's own user.
func (s *Service) SetName(ctx context.Context, actor Actor, name string) (u User, err error) {
	if err := actor.requirePerson(); err != nil {
		return u, err
	}
	if name, err = ParseName("name", name); err != nil {
		return u, err
	}
	err = s.Store.Atomic(ctx, func(ctx context.Context) error {
		var detail []string
		u, err = s.Store.UpdateUser(ctx, actor.AccountID, actor.UserID, func(u *User) error {
			detail, u.Name = changed("name", u.Name, name), name
			return nil
		})
		if err != nil || detail == nil {
			return err
		}
		return s.Audit.Record(ctx, u.Did("user.updated", detail...))
	})
	return u, err
}
