package session

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Standing reads a principal's session again, and refuses it if a logout or a reset has overtaken
// the request. Whoever then writes must find the same epoch under the user's lock.
func (s *Service) Standing(ctx context.Context, p *Principal) (Standing, error) {
	st, err := s.Store.StandingOfSession(ctx, p.SessionID)
	if fault.Is(err, fault.NotFound) || err == nil && st.Session.Epoch != st.User.Epoch {
		return Standing{}, errEnded
	}
	return st, err
}

// LockUser keeps a reset waiting until the transaction ends, and refuses a principal whom one has
// overtaken.
func (s *Service) LockUser(ctx context.Context, p *Principal) error {
	_, err := s.Store.UpdateUser(ctx, p.AccountID, p.UserID, func(*account.User) error { return nil })
	if err == nil {
		_, err = s.Standing(ctx, p)
	}
	return err
}
