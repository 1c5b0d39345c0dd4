package session

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

const (
	apiKeyPrefix   = "tgk_"
	apiKeyLength   = len(apiKeyPrefix) + 43
	maxKeysPerUser = 100
)

// APIKey lets a script act as a user. Only its digest is stored.
type APIKey struct {
	ID          string
	UserID      string
	Name        string
	Digest      string
	Permissions account.Permissions // nil for all that the user has, now or later
	ExpiresAt   time.Time           // zero for never
	LastUsedAt  time.Time
	CreatedAt   time.Time
}

type apiKeyStore interface {
	CreateAPIKey(ctx context.Context, key APIKey) error
	// APIKeys returns a user's keys, newest first.
	APIKeys(ctx context.Context, userID string) ([]APIKey, error)
	DeleteAPIKey(ctx context.Context, userID, id string) (APIKey, error)
	StandingOfKey(ctx context.Context, digest string) (Standing, error)
	StandingOfKeyID(ctx context.Context, id string) (Standing, error)
}

// NewAPIKey is what creating a key takes.
type NewAPIKey struct {
	Name        string
	Permissions []string  // nil for all that the user has
	ExpiresAt   time.Time // zero for never
}

// CreateAPIKey makes a key for the caller, and returns its text for the only time. The key
// outlasts the session, so it takes a recent sign-in.
func (s *Service) CreateAPIKey(ctx context.Context, p *Principal, in NewAPIKey) (key APIKey, text string, err error) {
	if err := s.RequireRecent(p); err != nil {
		return key, "", err
	}
	text = apiKeyPrefix + secret.Token()
	key = APIKey{ID: uuid.NewString(), UserID: p.UserID, Digest: secret.Digest(text), ExpiresAt: in.ExpiresAt, CreatedAt: s.Now()}
	if key.Name, err = account.ParseName("name", in.Name); err != nil {
		return key, "", err
	}
	if !in.ExpiresAt.IsZero() && !in.ExpiresAt.After(key.CreatedAt) {
		return key, "", fault.Invalid("expires_at", "The expiry must be in the future.")
	}
	if in.Permissions != nil {
		if key.Permissions, err = account.ParsePermissions(in.Permissions); err != nil {
			return key, "", err
		}
		if !p.Permissions.Covers(key.Permissions) {
			return key, "", fault.New(fault.Forbidden, "A key cannot have a permission that you lack.")
		}
	}
	return key, text, s.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.LockUser(ctx, p); err != nil {
			return err
		}
		if keys, err := s.Store.APIKeys(ctx, p.UserID); err != nil {
			return err
		} else if len(keys) >= maxKeysPerUser {
			return fault.New(fault.Conflict, "A user has at most %d API keys; delete one first.", maxKeysPerUser)
		}
		if err := s.Store.CreateAPIKey(ctx, key); err != nil {
			return err
		}
		return s.Audit.Record(ctx, p.Did(p.AccountID, "api_key.created", audit.Party{ID: key.ID, Name: key.Name}))
	})
}

// APIKeys lists the caller's keys.
func (s *Service) APIKeys(ctx context.Context, p *Principal) ([]APIKey, error) {
	if err := p.RequireSession(); err != nil {
		return nil, err
	}
	return s.Store.APIKeys(ctx, p.UserID)
}

// DeleteAPIKey revokes one of the caller's keys.
func (s *Service) DeleteAPIKey(ctx context.Context, p *Principal, id string) error {
	if err := p.RequireSession(); err != nil {
		return err
	}
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		key, err := s.Store.DeleteAPIKey(ctx, p.UserID, id)
		if fault.Is(err, fault.NotFound) {
			return fault.New(fault.NotFound, "You have no such API key.")
		} else if err != nil {
			return err
		}
		return s.Audit.Record(ctx, p.Did(p.AccountID, "api_key.deleted", audit.Party{ID: key.ID, Name: key.Name}))
	})
}

var errBadKey = fault.New(fault.Unauthenticated, "The API key is not valid.")

func (s *Service) readAPIKey(ctx context.Context, text string) (*Principal, error) {
	if len(text) != apiKeyLength {
		return nil, errBadKey
	}
	return s.readKeyBy(ctx, s.Store.StandingOfKey, secret.Digest(text))
}

func (s *Service) readKeyBy(ctx context.Context, find func(context.Context, string) (Standing, error), by string) (*Principal, error) {
	mark := s.Cache.feed.Begin()
	st, err := find(ctx, by)
	if fault.Is(err, fault.NotFound) {
		return nil, errBadKey
	} else if err != nil {
		return nil, err
	}
	p := s.principal(st, mark)
	p.expires, p.until = st.Key.ExpiresAt, st.Key.ExpiresAt
	if st.User.Status != account.UserActive || st.Account.Status != account.Active {
		p.refusal = fault.New(fault.Unauthenticated, "The API key's user or account is not active.")
	}
	return p, nil
}
