package account

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Organization is a group of users inside an account.
type Organization struct {
	ID        string
	AccountID string
	Name      string
	CreatedAt time.Time
}

func (o Organization) party() audit.Party { return audit.Party{ID: o.ID, Name: o.Name} }

type organizationStore interface {
	// CreateOrganization and UpdateOrganization refuse a name that the account already uses.
	CreateOrganization(ctx context.Context, o Organization) error
	UpdateOrganization(ctx context.Context, o Organization) error
	// Organizations returns, by name, an account's organizations, or those that a user is in.
	Organizations(ctx context.Context, accountID, userID string, w Window) ([]Organization, error)
	OrganizationByID(ctx context.Context, accountID, id string) (Organization, error)
	// DeleteOrganization and LeaveOrganization also clear it from the sessions concerned.
	DeleteOrganization(ctx context.Context, o Organization) error
	// JoinOrganization and LeaveOrganization report whether anything changed.
	JoinOrganization(ctx context.Context, id, userID string, now time.Time) (bool, error)
	LeaveOrganization(ctx context.Context, id, userID string) (bool, error)
}

var errNoOrganization = fault.New(fault.NotFound, "The account has no such organization.")

// Organizations lists, by name, an account's organizations or, given its id, those of one user.
// Anyone may list their own.
func (s *Service) Organizations(ctx context.Context, actor Actor, accountID, userID string, p Page) (List[Organization], error) {
	if userID = lower(userID); userID == "" || userID != actor.UserID {
		if err := actor.Require(accountID, UserRead); err != nil {
			return List[Organization]{}, err
		}
	}
	return ReadPage(p, func(w Window) ([]Organization, error) { return s.Store.Organizations(ctx, accountID, userID, w) },
		func(o Organization) Position { return Position{Key: o.Name} })
}

// Organization returns one of an account's organizations. [Service.Users] lists its members.
func (s *Service) Organization(ctx context.Context, actor Actor, accountID, id string) (Organization, error) {
	if err := actor.Require(accountID, UserRead); err != nil {
		return Organization{}, err
	}
	o, err := s.Store.OrganizationByID(ctx, accountID, lower(id))
	return o, missing(err, errNoOrganization)
}

// CreateOrganization adds an organization with no members.
func (s *Service) CreateOrganization(ctx context.Context, actor Actor, accountID, name string) (Organization, error) {
	o := Organization{ID: uuid.NewString(), AccountID: accountID, CreatedAt: s.Now()}
	err := s.manage(ctx, actor, accountID, UserManage, func(ctx context.Context, _ Account) error {
		if err := o.saveAs(ctx, name, s.Store.CreateOrganization); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "organization.created", o.party()))
	})
	return o, err
}

// RenameOrganization changes an organization's name. Its id, which apps see, stays.
func (s *Service) RenameOrganization(ctx context.Context, actor Actor, accountID, id, name string) (o Organization, err error) {
	err = s.editOrganization(ctx, actor, accountID, id, func(ctx context.Context, old Organization) error {
		o = old
		if err := o.saveAs(ctx, name, s.Store.UpdateOrganization); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "organization.updated", o.party(), changed("name", old.Name, o.Name)...))
	})
	return o, err
}

func (o *Organization) saveAs(ctx context.Context, name string, save func(context.Context, Organization) error) (err error) {
	if o.Name, err = parseRequiredName("name", name); err != nil {
		return err
	}
	if err = save(ctx, *o); fault.Is(err, fault.Conflict) {
		return fault.New(fault.Conflict, "The account already has an organization of that name.")
	}
	return err
}

// DeleteOrganization removes an organization, and none of its users.
func (s *Service) DeleteOrganization(ctx context.Context, actor Actor, accountID, id string) error {
	return s.editOrganization(ctx, actor, accountID, id, func(ctx context.Context, o Organization) error {
		if err := s.Store.DeleteOrganization(ctx, o); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "organization.deleted", o.party()))
	})
}

// AddToOrganization puts a user in an organization. Doing it twice is no error.
func (s *Service) AddToOrganization(ctx context.Context, actor Actor, accountID, id, userID string) error {
	return s.editMembership(ctx, actor, accountID, id, userID, "organization.member_added", func(ctx context.Context, id, userID string) (bool, error) {
		return s.Store.JoinOrganization(ctx, id, userID, s.Now())
	})
}

// RemoveFromOrganization takes a user out of an organization, and the organization out of the
// user's sessions. Doing it twice is no error.
func (s *Service) RemoveFromOrganization(ctx context.Context, actor Actor, accountID, id, userID string) error {
	return s.editMembership(ctx, actor, accountID, id, userID, "organization.member_removed", s.Store.LeaveOrganization)
}

func (s *Service) editMembership(ctx context.Context, actor Actor, accountID, id, userID, action string, edit func(ctx context.Context, id, userID string) (bool, error)) error {
	return s.editOrganization(ctx, actor, accountID, id, func(ctx context.Context, o Organization) error {
		u, err := s.EditableUser(ctx, actor, accountID, userID)
		if err != nil {
			return err
		}
		if edited, err := edit(ctx, o.ID, u.ID); err != nil || !edited {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, action, u.Party(), "organization", o.Name, "organization_id", o.ID))
	})
}

func (s *Service) editOrganization(ctx context.Context, actor Actor, accountID, id string, edit func(context.Context, Organization) error) error {
	return s.manage(ctx, actor, accountID, UserManage, func(ctx context.Context, _ Account) error {
		o, err := s.Store.OrganizationByID(ctx, accountID, lower(id))
		if err != nil {
			return missing(err, errNoOrganization)
		}
		return edit(ctx, o)
	})
}
