// Package approval is the step that asks the mailbox about a sign-in: one that is suspicious, or
// that would be a second session. Start with [New]; the mailed links end in [Service.Approve] and
// [Service.Deny].
package approval

import (
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/geo"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/signin/device"
	"github.com/tenantgate/tenantgate/core/transient"
	"github.com/tenantgate/tenantgate/internal/bounded"
)

// Service asks for approvals and keeps the history that they go by. It is the last [signin.Step],
// and its [Service.Veto] is the first.
type Service struct {
	signIn  *signin.Service
	devices *device.Service
	store   Store
	// places carries an address's place from Due to Opened, whose transaction must not wait on a look-up.
	places bounded.Map[geo.Place]
}

// New returns a service.
func New(signIn *signin.Service, devices *device.Service, store Store) *Service {
	return &Service{signIn: signIn, devices: devices, store: store, places: bounded.New[geo.Place](10_000)}
}

// progress is an attempt's, once its mail is sent.
type progress struct {
	Suspicious bool `json:"suspicious"` // it stays so, wherever the client moves while it waits
	Approved   bool `json:"approved"`
}

func (s *Service) attempts() transient.Box[progress] {
	return transient.NewBox[progress](s.signIn.Transient, s.signIn.Vault, "approval")
}

// Due holds an attempt until its mail is answered, if the policy wants that.
func (s *Service) Due(ctx context.Context, a signin.Attempt) (*fault.Error, error) {
	here := s.devices.Here(ctx)
	s.places.Set(here.Address, here.Place)
	if a.Policy.SuspiciousLogin != account.SuspiciousApprove && !a.Policy.SingleSession {
		return nil, nil
	}
	asked, err := s.attempts().Get(ctx, a.ID)
	if err != nil || asked != nil && asked.Approved {
		return nil, err
	}
	rivals, err := s.rivals(ctx, a, "")
	if err != nil {
		return nil, err
	}
	suspicious := asked != nil && asked.Suspicious
	if !suspicious && a.Policy.SuspiciousLogin == account.SuspiciousApprove {
		if suspicious, err = s.suspicious(ctx, a, here); err != nil {
			return nil, err
		}
	}
	due := fault.New(fault.ApprovalPending, "This sign-in looks unusual; approve it by the link that we mailed to you.")
	if len(rivals) > 0 {
		due = fault.New(fault.SessionActive, "You are signed in elsewhere; approve this sign-in by the link that we mailed to you, which ends that session.")
	} else if !suspicious {
		return nil, nil
	}
	if asked == nil {
		err = s.ask(ctx, a, here, suspicious)
	}
	return due, err
}

// rivals returns the sessions that a policy of one session leaves no room beside.
func (s *Service) rivals(ctx context.Context, a signin.Attempt, ownID string) ([]session.Session, error) {
	if !a.Policy.SingleSession {
		return nil, nil
	}
	sessions, err := s.signIn.Sessions.Sessions(ctx, a.Member)
	return slices.DeleteFunc(sessions, func(other session.Session) bool { return other.ID == ownID }), err
}

// Opened keeps to one session, tells of a suspicious sign-in, and adds to the history.
func (s *Service) Opened(ctx context.Context, a signin.Attempt, opened session.Session) error {
	if err := s.displace(ctx, a, opened.ID); err != nil {
		return err
	}
	origin := audit.OriginOf(ctx)
	here := device.Sighting{Name: device.Name(origin.UserAgent), Address: origin.Address}
	here.Place, _ = s.places.Get(here.Address)
	if err := s.notify(ctx, a, here); err != nil {
		return err
	}
	return s.store.RememberTraits(ctx, a.User.ID, traitsOf(a, here), opened.CreatedAt)
}

// displace looks again under the user's lock, since another sign-in may have finished since Due.
func (s *Service) displace(ctx context.Context, a signin.Attempt, ownID string) error {
	rivals, err := s.rivals(ctx, a, ownID)
	if err != nil || len(rivals) == 0 {
		return err
	}
	if asked, err := s.attempts().Get(ctx, a.ID); err != nil {
		return err
	} else if asked == nil || !asked.Approved {
		return signin.ErrStepDue
	}
	return s.signIn.Sessions.EndOwn(ctx, a.User, rivals, "displaced")
}

// Veto returns the step that refuses a denied ticket, in every account that it proved.
func (s *Service) Veto() signin.Step { return veto{s} }

type veto struct{ service *Service }

func (s *Service) denials() transient.Box[bool] {
	return transient.NewBox[bool](s.signIn.Transient, s.signIn.Vault, "denial")
}

func (v veto) Due(ctx context.Context, a signin.Attempt) (*fault.Error, error) {
	denied, err := v.service.denials().Get(ctx, a.TicketID())
	if denied != nil {
		err = fault.New(fault.LoginDenied, "This sign-in was denied by the link in the mail.")
	}
	return nil, err
}

func (veto) Opened(context.Context, signin.Attempt, session.Session) error { return nil }
