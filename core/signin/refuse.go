package signin

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Refuse counts a sign-in that failed at a method or a step, records that for the users that it
// concerns, if any, and returns the refusal.
func (s *Service) Refuse(ctx context.Context, refusal error, method string, members ...account.Member) error {
	reason := string(fault.From(refusal).Code)
	s.observe(method, reason)
	for _, m := range members {
		event := account.Actor{}.Did(m.Account.ID, "signin.failed", m.User.Party(), "method", method, "reason", reason)
		if err := s.Accounts.Audit.Record(ctx, event); err != nil {
			return err
		}
	}
	return refusal
}

// RefuseGuess is [Service.Refuse] if err says that a password or a code was wrong, or one too
// many. It returns any other err, and nil, as it is.
func (s *Service) RefuseGuess(ctx context.Context, err error, method string, members ...account.Member) error {
	if fault.Is(err, fault.InvalidCredentials) || fault.Is(err, fault.InvalidCode) || fault.Is(err, fault.LockedOut) {
		return s.Refuse(ctx, err, method, members...)
	}
	return err
}

func (s *Service) observe(method, outcome string) {
	if method == MethodAccountSSO {
		method = account.MethodSSO
	}
	if s.Observe != nil {
		s.Observe(method, outcome)
	}
}
