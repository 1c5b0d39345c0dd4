package session

import (
	"context"

	"github.com/tenantgate/tenantgate/core/fault"
)

// Lapsed returns the holder of the first genuine token whose sign-in is not over, be its own
// session, user or account good, void or gone. A refresh token counts even after it has expired; an
// access token, which more parties see, does not. It is for [Service.Logout] alone: a suspended
// account's sessions work again once it is active, and a session that has ended may have siblings.
func (s *Service) Lapsed(ctx context.Context, tokens ...string) (*Principal, error) {
	for _, token := range tokens {
		c, err := s.parseRefresh(token)
		if err != nil && !Ended(err) {
			c, err = s.parseAccess(ctx, token)
		}
		var p *Principal
		if err == nil || Ended(err) {
			p, err = s.lastHolder(ctx, c)
		}
		if err == nil {
			return p, nil
		} else if !fault.Is(err, fault.Unauthenticated) {
			return nil, err
		}
	}
	return nil, errEnded
}

// lastHolder returns the principal of a token's session or, if that is gone, what the token says of it.
func (s *Service) lastHolder(ctx context.Context, c claims) (*Principal, error) {
	st, err := s.Store.StandingOfSession(ctx, c.SessionID)
	if fault.Is(err, fault.NotFound) {
		if proofs, err := s.Store.Proofs(ctx, c.SignInID); err != nil {
			return nil, err
		} else if len(proofs) == 0 {
			return nil, errEnded
		}
		st = Standing{Session: Session{ID: c.SessionID, SignIn: SignIn{ID: c.SignInID}}}
		st.Account.ID = c.AccountID
		st.User, err = s.Store.UserByID(ctx, c.AccountID, c.Subject)
	}
	if fault.Is(err, fault.NotFound) {
		return &Principal{SessionID: c.SessionID, SignIn: st.Session.SignIn}, nil // with no user
	} else if err != nil {
		return nil, err
	}
	return s.principal(st, s.Cache.feed.Begin()), nil
}
