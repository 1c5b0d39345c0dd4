package session

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

// Settings are what the operator decides about sessions.
type Settings struct {
	Issuer       string
	HS256Secret  string // empty for ES256
	AccessTTL    time.Duration
	RefreshTTL   time.Duration
	MaxStaleness time.Duration
	Roles        account.Roles
	BasePolicy   account.Policy
}

// Config is what a [Service] needs. Every field is required.
type Config struct {
	Settings
	Store Store
	Cache *Cache
	Keys  *Keys
	Vault *secret.Vault
	Audit *audit.Log
	Now   func() time.Time
}

// Service opens, checks, refreshes and ends sessions, under one configuration.
type Service struct {
	Config
	refreshKey []byte
	// version tells apart what was cached under other settings, since the cache outlives a reload.
	version uint64
}

// NewService returns a service.
func NewService(c Config) *Service {
	version := fnv.New64a()
	_, _ = fmt.Fprintf(version, "%q %q %q %d", c.Issuer, c.HS256Secret, c.Roles, c.BasePolicy.IdleTimeout)
	return &Service{Config: c, refreshKey: c.Vault.Derive("refresh tokens"), version: version.Sum64()}
}

// Store keeps sessions. What is missing is [fault.NotFound], and whatever ends or changes a
// session or a key also reaches the change feed.
type Store interface {
	// Atomic runs fn in one transaction, which every store call given fn's context joins.
	Atomic(ctx context.Context, fn func(ctx context.Context) error) error
	// Batched is Atomic, but may wait a moment to share the commit with other callers, and may run fn twice.
	Batched(ctx context.Context, fn func(ctx context.Context) error) error
	UserByID(ctx context.Context, accountID, id string) (account.User, error)
	UpdateUser(ctx context.Context, accountID, id string, change func(*account.User) error) (account.User, error)

	sessionStore
	grantStore
	apiKeyStore
	managementStore
}

type sessionStore interface {
	// RecordSignIn notes the time on a user who still has the proof's epoch, and keeps other
	// sign-ins of that user waiting until the transaction ends.
	RecordSignIn(ctx context.Context, proof Proof, now time.Time) error
	// CreateProofs begins a sign-in with those of the proofs that are not void.
	CreateProofs(ctx context.Context, signInID string, proofs []Proof, expires time.Time) error
	Proofs(ctx context.Context, signInID string) ([]Proof, error)
	// CreateSession needs the sign-in's proof of the user, and refuses a second session for it.
	CreateSession(ctx context.Context, s Session) error
	SessionID(ctx context.Context, signInID, userID string) (string, error)
	StandingOfSession(ctx context.Context, id string) (Standing, error)
	// SessionsOfUser returns a user's sessions, newest first, void and expired ones too.
	SessionsOfUser(ctx context.Context, userID string) ([]Session, error)
	// FirstOrganization returns the id of the organization that a user joined first, or "".
	FirstOrganization(ctx context.Context, userID string) (string, error)
	// SetOrganization changes a session's organization to one that its user is in.
	SetOrganization(ctx context.Context, sessionID, organizationID string) error
	// KeepSession carries a session over to its user's new epoch.
	KeepSession(ctx context.Context, id string, epoch int64) error
	// EndSession ends a session, its grants and its proof, which are missing from then on. Ending it twice is no error.
	EndSession(ctx context.Context, id string) error
	// EndSignIn ends all of a sign-in's proofs and sessions.
	EndSignIn(ctx context.Context, signInID string) error
}

type grantStore interface {
	// CreateGrant stores a grant, and makes its session last at least as long.
	CreateGrant(ctx context.Context, g Grant) error
	StandingOfGrant(ctx context.Context, id string) (Standing, error)
	StandingOfRefresh(ctx context.Context, digest string) (Standing, error)
	// RotateGrant stores g if its refresh token is still old, and notes when old was spent. Of
	// concurrent callers, one gets true.
	RotateGrant(ctx context.Context, g Grant, old string, now time.Time) (bool, error)
	// RefreshSpentAt says when a refresh token was rotated, for at least a minute afterwards.
	RefreshSpentAt(ctx context.Context, digest string) (time.Time, error)
}

// judge returns nil if a session's standing is good now.
func (s *Service) judge(st Standing, now time.Time) error {
	switch {
	case st.User.Status != account.UserActive || st.Account.Status != account.Active:
		return errEnded
	case st.Session.Epoch != st.User.Epoch || !now.Before(st.Session.ExpiresAt):
		return errEnded
	case st.Grant.ID != "" && !now.Before(st.Grant.ExpiresAt):
		return errEnded
	case s.idleTimeout(st.Account).passed(st.Session.LastSeenAt, now):
		return errIdle
	}
	return nil
}

// upheld passes on a standing that was found and is good. It ends a session that it finds idle,
// so that every node agrees from then on.
func (s *Service) upheld(ctx context.Context, st Standing, err error) (Standing, error) {
	if fault.Is(err, fault.NotFound) {
		return st, errEnded
	} else if err != nil {
		return st, err
	}
	refusal := s.judge(st, s.Now())
	if errors.Is(refusal, errIdle) {
		if err := s.end(ctx, st.Session.ID, st.User.Did("session.ended", "reason", "idle")); err != nil {
			return st, err
		}
	}
	return st, refusal
}
