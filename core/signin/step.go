package signin

import (
	"context"
	"errors"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

// Step is something that a proven user may still have to do before getting a session.
type Step interface {
	// Due returns what to ask of the client, or nil to let the attempt go on. It is called again
	// at every exchange, so whatever it sends, it sends once. An error refuses the sign-in.
	Due(ctx context.Context, a Attempt) (*fault.Error, error)
	// Opened runs in the transaction that opens the session, while the user's other sign-ins
	// wait. An error undoes the session.
	Opened(ctx context.Context, a Attempt, opened session.Session) error
}

// ErrStepDue, from [Step.Opened], says that the step fell due after it was asked. The session is
// undone, and the steps are asked again.
var ErrStepDue = errors.New("a step fell due while the session was opening")

// Attempt is one user's way through the steps.
type Attempt struct {
	// ID is the key under which a step keeps its progress. It does not reveal the ticket.
	ID string
	account.Member
	Policy    account.Policy
	Method    string
	Device    string    // digest of the device token; may be empty
	ExpiresAt time.Time // of the ticket, once a step is open
}

// Attempt returns the attempt that a ticket is waiting on, for a route that does a step.
func (s *Service) Attempt(ctx context.Context, c Client, token string) (Attempt, error) {
	t, err := s.readTicket(ctx, c, token)
	if err != nil {
		return Attempt{}, err
	}
	if t.Chosen == "" || t.StepsEnd.IsZero() {
		return Attempt{}, fault.New(fault.InvalidTicket, "This sign-in is not waiting for a step.")
	}
	members, err := s.proven(ctx, c, t)
	if err != nil {
		return Attempt{}, err
	}
	m, ok := choose(members, t.Chosen)
	if !ok {
		return Attempt{}, errNoTicket
	}
	if c.DeviceNamed {
		err = s.keepTicket(ctx, t)
	}
	return s.attempt(t, m), err
}

func (s *Service) attempt(t *ticket, m account.Member) Attempt {
	a := Attempt{
		ID: t.digest() + ":" + m.User.ID, Member: m, Policy: s.Accounts.Policy(m.Account),
		Method: t.SignIn.Method, Device: t.Device, ExpiresAt: t.StepsEnd,
	}
	if a.ExpiresAt.IsZero() {
		a.ExpiresAt = s.Now().Add(stepTTL)
	}
	return a
}

func (s *Service) dueStep(ctx context.Context, a Attempt) (*fault.Error, error) {
	for _, step := range s.Steps {
		if due, err := step.Due(ctx, a); due != nil || err != nil {
			return due, err
		}
	}
	return nil, nil
}
