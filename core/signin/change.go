package signin

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/session"
)

// Member returns the user and the account of a principal, in full. It refuses a session that has
// ended since it was checked, so the user's epoch is the session's.
func (s *Service) Member(ctx context.Context, p *session.Principal) (m account.Member, err error) {
	if p.KeyID == "" {
		st, err := s.Sessions.Standing(ctx, p)
		return st.Member, err
	}
	if m, err = s.MemberByID(ctx, p.AccountID, p.UserID); fault.Is(err, fault.NotFound) {
		err = fault.New(fault.Unauthenticated, "The user no longer exists.")
	}
	return m, err
}

// ChangePassword replaces the caller's password, given the current one. Every other session of
// the user ends.
func (s *Service) ChangePassword(ctx context.Context, p *session.Principal, current, next string) error {
	if err := p.RequireSession(); err != nil {
		return err
	}
	if err := s.Accounts.Limits.Allow(ctx, limit.SignIn, "password/change", p.UserID); err != nil {
		return err
	}
	st, err := s.Sessions.Standing(ctx, p)
	if err != nil {
		return err
	}
	m := st.Member
	// A first password comes only through the mailbox, or a provider's word would turn into one.
	if m.User.PasswordHash == "" {
		return fault.New(fault.Conflict, "You have no password yet; ask for a reset link to set one.")
	}
	if err := s.Accounts.Policy(m.Account).CheckPassword("new_password", next); err != nil {
		return err
	}
	// A device that is trusted gets past a lockout here, as it did when it signed in.
	g := guess{email: m.User.Email, password: current, device: st.Session.Device, target: &m.Account}
	if _, err := s.match(ctx, g, []account.Member{m}); err != nil {
		return err
	}
	hash, err := s.Accounts.HashPassword(ctx, m.User.Email, next)
	if err != nil {
		return err
	}
	return s.Accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		err := s.Accounts.SetPassword(ctx, hash, "password.changed", func(u *account.User) error {
			if u.Epoch != st.Session.Epoch { // a reset or a logout overtook us, and must not be undone
				return errCredentials
			}
			return nil
		}, m)
		if err != nil {
			return err
		}
		return s.Sessions.Store.KeepSession(ctx, p.SessionID, st.Session.Epoch+1)
	})
}
