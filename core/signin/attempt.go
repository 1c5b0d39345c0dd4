package signin

import (
	"context"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

// TicketID is the same for all attempts of one ticket, whichever account they are in.
func (a Attempt) TicketID() string {
	id, _, _ := strings.Cut(a.ID, ":")
	return id
}

// TimeLeft returns how long a step must keep an attempt's progress.
func (s *Service) TimeLeft(a Attempt) time.Duration {
	return max(a.ExpiresAt.Sub(s.Now()), time.Second)
}

// MemberByID returns a user with its account, or [fault.NotFound].
func (s *Service) MemberByID(ctx context.Context, accountID, userID string) (m account.Member, err error) {
	if m.User, err = s.Accounts.Store.UserByID(ctx, accountID, userID); err == nil {
		m.Account, err = s.Accounts.Store.AccountByID(ctx, accountID)
	}
	return m, err
}
