package account

import (
	"context"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/fault"
)

// NewUser is what adding a user takes.
type NewUser struct {
	Email    string
	Name     string
	Role     string // member, if empty
	Password string // none, if empty
}

// AddUser makes a verified user, on the operator's word. An account's admins cannot: they would
// know the password, and nobody would have proven the address.
func (s *Service) AddUser(ctx context.Context, a Account, in NewUser) (User, error) {
	u, err := s.DraftUser(ctx, a, in)
	if err != nil {
		return User{}, err
	}
	u.VerifiedBy = ByOperator
	return u, s.InsertUser(ctx, Operator, u)
}

// DraftUser checks a new user and hashes its password. That is slow, so call it outside a transaction.
func (s *Service) DraftUser(ctx context.Context, a Account, in NewUser) (u User, err error) {
	u = User{ID: uuid.NewString(), AccountID: a.ID, Status: UserActive, CreatedAt: s.Now()}
	if u.Email, err = ParseEmail(in.Email); err != nil {
		return u, err
	}
	if u.Name, err = ParseName("name", in.Name); err != nil {
		return u, err
	}
	role, err := s.Role(ctx, a.ID, in.Role)
	if u.Role = role.Name; err != nil || in.Password == "" {
		return u, err
	}
	if err := s.Policy(a).CheckPassword("password", in.Password); err != nil {
		return u, err
	}
	u.PasswordHash, err = s.HashPassword(ctx, u.Email, in.Password)
	return u, err
}

// InsertUser stores a drafted user. A verified one takes the place of an unverified user of the
// same address, since anyone could have registered that.
func (s *Service) InsertUser(ctx context.Context, actor Actor, u User) error {
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		switch old, err := s.Store.UserByEmail(ctx, u.AccountID, u.Email); {
		case fault.Is(err, fault.NotFound):
		case err != nil:
			return err
		case old.Verified() || !u.Verified() || old.Role == RoleOwner && u.Role != RoleOwner:
			return errEmailTaken
		default:
			if err := s.Store.DeleteUser(ctx, old.AccountID, old.ID); err != nil {
				return err
			}
		}
		switch err := s.Store.CreateUser(ctx, u); {
		case fault.Is(err, fault.Conflict) && u.Role == RoleOwner:
			return fault.New(fault.Conflict, "The account already has an owner.")
		case fault.Is(err, fault.Conflict):
			return errEmailTaken
		case err != nil:
			return err
		}
		return s.Audit.Record(ctx, actor.Did(u.AccountID, "user.created", u.Party(), "role", u.Role))
	})
}

var errEmailTaken = fault.New(fault.EmailTaken, "The account already has a user with that address.")

// HashPassword hashes with the salt that an address's users share, so that one run checks them all.
func (s *Service) HashPassword(ctx context.Context, email, text string) (string, error) {
	members, err := s.Store.MembersByEmail(ctx, email)
	if err != nil {
		return "", err
	}
	return s.Passwords.Hash(ctx, text, PasswordHashes(members))
}
