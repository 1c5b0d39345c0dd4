package device

import (
	"context"
	"slices"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

// Session is an open session, as its user sees it.
type Session struct {
	ID     string
	Method string
	Sighting
	Current    bool // it is the caller's
	CreatedAt  time.Time
	LastSeenAt time.Time
}

// Sessions returns the caller's open sessions, newest first.
func (s *Service) Sessions(ctx context.Context, p *session.Principal) ([]Session, error) {
	_, open, err := s.openSessions(ctx, p)
	sessions, sight := make([]Session, len(open)), s.sighter(ctx)
	for i, o := range open {
		sessions[i] = Session{
			ID: o.ID, Method: o.SignIn.Method, Sighting: sight(o.UserAgent, o.Address), Current: o.ID == p.SessionID,
			CreatedAt: o.CreatedAt, LastSeenAt: o.LastSeenAt,
		}
	}
	return sessions, err
}

func (s *Service) openSessions(ctx context.Context, p *session.Principal) (account.User, []session.Session, error) {
	if err := p.RequireSession(); err != nil {
		return account.User{}, nil, err
	}
	m, err := s.SignIn.Member(ctx, p)
	if err != nil {
		return account.User{}, nil, err
	}
	open, err := s.SignIn.Sessions.Sessions(ctx, m)
	return m.User, open, err
}

// EndOtherSessions ends all of the caller's sessions but the current one.
func (s *Service) EndOtherSessions(ctx context.Context, p *session.Principal) error {
	u, open, err := s.openSessions(ctx, p)
	if err != nil {
		return err
	}
	others := slices.DeleteFunc(open, func(o session.Session) bool { return o.ID == p.SessionID })
	return s.SignIn.Sessions.EndOwn(ctx, u, others, "revoked")
}

// EndSession ends one of the caller's own sessions.
func (s *Service) EndSession(ctx context.Context, p *session.Principal, id string) error {
	if err := p.RequireSession(); err != nil {
		return err
	}
	return s.SignIn.Sessions.End(ctx, p.Actor, p.AccountID, id, "revoked", func(u account.User) error {
		if u.ID != p.UserID {
			return session.ErrNoSession
		}
		return nil
	})
}
