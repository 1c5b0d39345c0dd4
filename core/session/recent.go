package session

import (
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

// recentSignIn is how long after its first factor a session may do what a stolen one must not.
const recentSignIn = 15 * time.Minute

// RequireRecent returns nil if the principal is a session that may change credentials, and its
// first factor is at most 15 minutes old. Refreshing and switching do not make it younger.
func (s *Service) RequireRecent(p *Principal) error {
	if err := p.RequireSession(); err != nil {
		return err
	}
	if s.Now().Sub(p.SignIn.At) > recentSignIn {
		return fault.New(fault.RecentSignInRequired, "This needs a sign-in within the last 15 minutes; sign in again.")
	}
	return nil
}
