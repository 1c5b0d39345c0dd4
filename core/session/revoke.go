package session

import (
	"context"
	"errors"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Logout ends every session of a principal's sign-in. With all, it also ends the user's sessions
// in every other sign-in.
func (s *Service) Logout(ctx context.Context, p *Principal, all bool) error {
	action := "session.logout"
	if all {
		action = "session.logout_all"
	}
	if all || p.KeyID != "" {
		if err := p.RequireSession(); err != nil {
			return err
		}
	}
	return s.Store.Batched(ctx, func(ctx context.Context) error {
		if all {
			_, err := s.Store.UpdateUser(ctx, p.AccountID, p.UserID, func(u *account.User) error {
				u.SignOutEverywhere()
				return nil
			})
			if err != nil {
				return err
			}
		}
		if err := s.Store.EndSignIn(ctx, p.SignIn.ID); err != nil {
			return err
		}
		if p.UserID == "" { // a removed user's doings are not its former account's to know, if that still exists
			return nil
		}
		return s.Audit.Record(ctx, p.Did(p.AccountID, action, audit.Party{ID: p.UserID, Name: p.Email}, "session", p.SessionID))
	})
}

// End ends one session of an account, on an actor's behalf. May sees its user first, and can refuse.
func (s *Service) End(ctx context.Context, actor account.Actor, accountID, sessionID, reason string, may func(account.User) error) error {
	st, err := s.Store.StandingOfSession(ctx, sessionID)
	if fault.Is(err, fault.NotFound) || err == nil && st.Account.ID != accountID {
		return ErrNoSession
	} else if err != nil {
		return err
	}
	if err := may(st.User); err != nil {
		return err
	}
	return s.end(ctx, sessionID, actor.Did(accountID, "session.ended", st.User.Party(), "reason", reason))
}

// EndOwn ends some of a user's sessions on that user's behalf, all at once. One that has ended
// meanwhile does not spare the rest.
func (s *Service) EndOwn(ctx context.Context, u account.User, sessions []Session, reason string) error {
	actor := account.Actor{UserID: u.ID, Email: u.Email}
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		for _, old := range sessions {
			err := s.End(ctx, actor, u.AccountID, old.ID, reason, func(account.User) error { return nil })
			if err != nil && !errors.Is(err, ErrNoSession) {
				return err
			}
		}
		return nil
	})
}

// ErrNoSession is the answer for a session that does not exist or is not the caller's to see.
var ErrNoSession = fault.New(fault.NotFound, "There is no such session.")

func (s *Service) end(ctx context.Context, id string, event audit.Event) error {
	event.Detail["session"] = id
	return s.Store.Batched(ctx, func(ctx context.Context) error {
		if err := s.Store.EndSession(ctx, id); err != nil {
			return err
		}
		return s.Audit.Record(ctx, event)
	})
}
