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

	// With AccountSlug or AccountName, the registrant creates an account and owns it.
	AccountSlug string
	AccountName string
	// With InviteToken, the registrant accepts an invitation, which also proves the address.
	InviteToken string
}

// Register makes a user. Unless it was invited, the user is unverified and is mailed a link.
func (s *Service) Register(ctx context.Context, in Registration) (Member, error) {
	if in.InviteToken != "" {
		return s.RegisterInvited(ctx, in)
	}
	if in.AccountSlug != "" || in.AccountName != "" {
		return s.SignUp(ctx, in)
	}
	email, err := s.allowRegistrant(ctx, in)
	if err != nil {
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

// allowRegistrant returns the registrant's address, unless the client has tried too much.
func (s *Service) allowRegistrant(ctx context.Context, in Registration) (string, error) {
	email, err := ParseEmail(in.Email)
	if err != nil {
		return "", err
	}
	return email, s.Limits.Allow(ctx, limit.SignIn, "register", "")
}

// RequireSignup returns nil if a stranger may create an account from a host.
func (s *Service) RequireSignup(host Host) error {
	switch {
	case s.Signup != SignupOpen && s.Signup != SignupApproval:
		return fault.New(fault.SignupClosed, "New accounts are created by the operator only.")
	case host.Kind == HostCustom:
		return ErrCustomDomain
	case host.Account != nil && host.Name != s.Hosts.Main(): // its scripts would see another account's password
		return fault.New(fault.SignupClosed, "This host belongs to an account; create a new one at %s.", s.Hosts.Main())
	}
	return nil
}

// SignUp makes an account with its unverified owner, and mails the owner a link.
func (s *Service) SignUp(ctx context.Context, in Registration) (m Member, err error) {
	if err := s.RequireSignup(in.Host); err != nil {
		return m, err
	}
	if m.Account, err = s.draft(NewAccount{Slug: in.AccountSlug, Name: in.AccountName}, "account_slug", "account_name"); err != nil {
		return m, err
	}
	if _, err := s.allowRegistrant(ctx, in); err != nil {
		return m, err
	}
	if err := s.refuseTakenSlug(ctx, m.Account.Slug); err != nil {
		return m, err
	}
	if s.Signup == SignupApproval {
		m.Account.Status = Pending
	}
	if m.User, err = s.draftRegistrant(ctx, m.Account, in, RoleOwner); err != nil {
		return m, err
	}
	err = s.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.insert(ctx, Actor{UserID: m.User.ID, Email: m.User.Email}, &m.Account); err != nil {
			return err
		}
		return s.insertRegistrant(ctx, m)
	})
	return m, err
}

// refuseTakenSlug says early what [Service.insert] would.
func (s *Service) refuseTakenSlug(ctx context.Context, slug string) error {
	if err := s.refuseReservedSlug(slug); err != nil {
		return err
	}
	if _, err := s.Store.AccountBySlug(ctx, slug); !fault.Is(err, fault.NotFound) {
		return cmp.Or(err, errSlugTaken(slug))
	}
	return s.refuseKeptSlug(ctx, Actor{}, slug)
}

// draftRegistrant counts toward the limit on mail only once the input is good, so that someone
// who is correcting a form is not shut out, and before the hash, which that limit guards too.
func (s *Service) draftRegistrant(ctx context.Context, a Account, in Registration, role string) (User, error) {
	u, err := s.DraftUser(ctx, a, NewUser{Email: in.Email, Name: in.Name, Role: role})
	if err := cmp.Or(err, s.Policy(a).CheckPassword("password", in.Password)); err != nil {
		return u, err
	}
	if err := s.Limits.Allow(ctx, limit.Mail, "register", u.Email); err != nil {
		return u, err
	}
	u.PasswordHash, err = s.HashPassword(ctx, u.Email, in.Password)
	u.RegisteredOn = secret.Digest(cmp.Or(in.Device, secret.Token()))
	return u, err
}

func (s *Service) insertRegistrant(ctx context.Context, m Member) error {
	if err := s.InsertUser(ctx, Actor{UserID: m.User.ID, Email: m.User.Email}, m.User); err != nil {
		return err
	}
	return s.mailVerification(ctx, m)
}
