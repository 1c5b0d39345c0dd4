package session

import (
	"context"

	"github.com/tenantgate/tenantgate/core/fault"
)

// Lapsed returns whose the first genuine access or refresh token is whose sign-in is not over, be
// its own session good, void or gone. It is for [Service.Logout] alone: a suspended account's
// sessions work again once it is active, and a session that timed out may have siblings.
func (s *Service) Lapsed(ctx context.Context, tokens ...string) (*Principal, error) {
	for _, token := range tokens {
		c, err := s.parseRefresh(token)
		if err != nil && !Ended(err) {
			c, err = s.parseAccess(ctx, token)
		}
		var st Standing
		if err == nil || Ended(err) {
			st, err = s.lastStanding(ctx, c)
		}
		if err == nil {
			return s.principal(st, s.Cache.feed.Begin()), nil
		} else if !fault.Is(err, fault.Unauthenticated) && !fault.Is(err, fault.NotFound) {
			return nil, err
		}
	}
	return nil, errEnded
}

// lastStanding returns the standing of a token's session or, if that is gone, what the token says of it.
func (s *Service) lastStanding(ctx context.Context, c claims) (Standing, error) {
	st, err := s.Store.StandingOfSession(ctx, c.SessionID)
	if !fault.Is(err, fault.NotFound) {
		return st, err
	}
	if proofs, err := s.Store.Proofs(ctx, c.SignInID); err != nil {
		return st, err
	} else if len(proofs) == 0 {
		return st, errEnded
	}
	st = Standing{Session: Session{ID: c.SessionID, SignIn: SignIn{ID: c.SignInID}}}
	st.Account.ID = c.AccountID
	st.User, err = s.Store.UserByID(ctx, c.AccountID, c.Subject)
	return st, err
}
