package account

import (
	"cmp"
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/secret"
)

// UnverifiedTTL is how long a registration waits for its address to be verified.
const UnverifiedTTL = 7 * 24 * time.Hour

// Registration is a stranger's request for a user.
type Registration struct {
	Host     Host
	Device   string // the browser's device token, which spares it the password when it verifies
	Email    string
	Password string
	Name     string
	Account  string // the account to join, where the host has none
}

// Register makes an unverified user and mails it a link.
func (s *Service) Register(ctx context.Context, in Registration) (Member, error) {
	email, err := ParseEmail(in.Email)
	if err != nil {
		return Member{}, err
	}
	if err := s.Limits.Allow(ctx, limit.Mail, "register", email); err != nil {
		return Member{}, err
	}
	a, err := s.Target(ctx, in.Host, in.Account)
	if err != nil {
		return Member{}, err
	}
	if a == nil {
		return Member{}, fault.Invalid("account", "Name the account to join.")
	}
	if !a.Admits(email) {
		return Member{}, fault.New(fault.SignupClosed, "This account takes new users by invitation only.")
	}
	u, err := s.draftRegistrant(ctx, *a, in, RoleMember)
	if err != nil {
		return Member{}, err
	}
	m := Member{User: u, Account: *a}
	return m, s.Store.Atomic(ctx, func(ctx context.Context) error { return s.insertRegistrant(ctx, m) })
}

func (s *Service) draftRegistrant(ctx context.Context, a Account, in Registration, role string) (User, error) {
	if in.Password == "" { // which DraftUser would take for a user with no password
		return User{}, s.Policy(a).CheckPassword("password", "")
	}
	u, err := s.DraftUser(ctx, a, NewUser{Email: in.Email, Name: in.Name, Role: role, Password: in.Password})
	u.RegisteredOn = secret.Digest(cmp.Or(in.Device, secret.Token()))
	return u, err
}

func (s *Service) insertRegistrant(ctx context.Context, m Member) error {
	if err := s.InsertUser(ctx, Actor{UserID: m.User.ID, Email: m.User.Email}, m.User); err != nil {
		return err
	}
	return s.mailVerification(ctx, m)
}
