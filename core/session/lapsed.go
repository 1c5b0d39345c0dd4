package session

import (
	"context"

	"github.com/tenantgate/tenantgate/core/fault"
)

// Lapsed returns whose the first genuine access or refresh token is whose session is still stored,
// good or not. It is for [Service.Logout] alone: a suspended account's sessions work again once it
// is active, and a void session's sign-in may have others.
func (s *Service) Lapsed(ctx context.Context, tokens ...string) (*Principal, error) {
	for _, token := range tokens {
		c, err := s.parseRefresh(token)
		if err != nil {
			c, err = s.parseAccess(ctx, token)
		}
		var st Standing
		if err == nil {
			st, err = s.Store.StandingOfSession(ctx, c.SessionID)
		}
		if err == nil {
			return s.principal(st, s.Cache.feed.Begin()), nil
		} else if !fault.Is(err, fault.Unauthenticated) && !fault.Is(err, fault.NotFound) {
			return nil, err
		}
	}
	return nil, errEnded
}
