package session

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Opening is what opening a session takes.
type Opening struct {
	SignIn SignIn  // with no ID, it begins here
	Proofs []Proof // all that a new sign-in proved
	User   account.User
	Device string // digest of the device token
}

// Open starts a session, which has no grant until [Service.Issue]. Within a transaction, other
// sessions of the same user wait to open until that ends.
func (s *Service) Open(ctx context.Context, o Opening) (Session, error) {
	now, origin := s.Now(), audit.OriginOf(ctx)
	session := Session{
		ID: uuid.NewString(), SignIn: o.SignIn, UserID: o.User.ID, AccountID: o.User.AccountID, Epoch: o.User.Epoch,
		Device: o.Device, Address: origin.Address, UserAgent: origin.UserAgent,
		CreatedAt: now, LastSeenAt: now, ExpiresAt: s.grantExpiry(o.SignIn, now),
	}
	err := s.Store.Atomic(ctx, func(ctx context.Context) (err error) {
		if err := s.Store.RecordSignIn(ctx, ProofOf(o.User), now); err != nil {
			return err
		}
		if session.SignIn.ID == "" {
			session.SignIn.ID = uuid.NewString()
			if err := s.Store.CreateProofs(ctx, session.SignIn.ID, o.Proofs, o.SignIn.At.Add(maxAge)); err != nil {
				return err
			}
		} else if id, err := s.Store.SessionID(ctx, o.SignIn.ID, o.User.ID); !fault.Is(err, fault.NotFound) {
			session.ID = id // two switches raced, and share one session
			return err
		}
		if session.OrganizationID, err = s.Store.FirstOrganization(ctx, o.User.ID); err != nil {
			return err
		}
		return s.Store.CreateSession(ctx, session)
	})
	if fault.Is(err, fault.NotFound) { // a reset or a logout overtook us
		err = ErrSignInRequired
	}
	return session, err
}

// Resume returns the id of the session that a user already has in a sign-in, or "". If that
// session is over, so is the proof: switching back must not undo an idle timeout.
func (s *Service) Resume(ctx context.Context, signInID, userID string) (string, error) {
	id, err := s.Store.SessionID(ctx, signInID, userID)
	if fault.Is(err, fault.NotFound) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	st, err := s.Store.StandingOfSession(ctx, id)
	if _, err = s.upheld(ctx, st, err); fault.Is(err, fault.Unauthenticated) {
		err = ErrSignInRequired
	}
	return id, err
}

// Sessions returns a user's open sessions, newest first.
func (s *Service) Sessions(ctx context.Context, m account.Member) ([]Session, error) {
	sessions, err := s.Store.SessionsOfUser(ctx, m.User.ID)
	return slices.DeleteFunc(sessions, func(session Session) bool { return !s.IsOpen(m, session) }), err
}

// IsOpen reports whether a stored session of a member is still good.
func (s *Service) IsOpen(m account.Member, session Session) bool {
	return s.judge(Standing{Member: m, Session: session}, s.Now()) == nil
}
