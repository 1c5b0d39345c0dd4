package session

import (
	"context"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

// Check returns who holds an access token or an API key. A known one costs one cache look-up. A
// token that is not ours is [ErrForeign], and a store fault is never [fault.Unauthenticated].
func (s *Service) Check(ctx context.Context, token string) (*Principal, error) {
	now := s.Now()
	// Before the look-up: a feed that catches up just after it does not vouch for what it found.
	if err := s.Cache.feed.Trust(now, s.MaxStaleness); err != nil {
		if !s.Ours(token) {
			return nil, ErrForeign
		}
		return nil, err
	}
	p, ok := s.Cache.tokens.Get(token)
	if !ok || !s.serves(p, now) {
		var err error
		if p, err = s.load(ctx, token); err != nil {
			return nil, err
		}
	}
	if p.refusal != nil {
		return nil, p.refusal
	}
	if p.expired(now) {
		return nil, errExpired
	}
	s.Cache.activity.note(p, now)
	return p, nil
}

// serves reports whether a cached principal can be used without asking the store.
func (s *Service) serves(p *Principal, now time.Time) bool {
	return p.version == s.version && !p.seemsIdle(now)
}

func (p *Principal) expired(now time.Time) bool { return !p.expires.IsZero() && !now.Before(p.expires) }

func (s *Service) load(ctx context.Context, token string) (*Principal, error) {
	if !s.Ours(token) {
		return nil, ErrForeign
	}
	read := s.readToken
	if strings.HasPrefix(token, apiKeyPrefix) {
		read = s.readAPIKey
	}
	serves := func(p *Principal) bool { return s.serves(p, s.Now()) }
	for {
		p, err := s.Cache.tokens.LoadUnless(ctx, token, serves, func(ctx context.Context) (*Principal, []string, error) {
			p, err := read(ctx, token)
			if err != nil {
				return nil, nil, err
			}
			return p, p.subjects(), nil
		})
		// During a reload, the read that we joined may be the other configuration's.
		if err != nil || p.version == s.version {
			return p, err
		}
	}
}

// readToken checks an access token in full. A genuine token whose session has ended yields a
// principal with a refusal, so that it is cached too; a forged one never takes up room.
func (s *Service) readToken(ctx context.Context, token string) (*Principal, error) {
	c, err := s.parseAccess(ctx, token)
	if err != nil {
		return nil, err
	}
	p, err := s.readGrant(ctx, c.GrantID)
	if fault.Is(err, fault.Unauthenticated) {
		p = &Principal{SessionID: c.SessionID, refusal: err, version: s.version, expires: c.ExpiresAt.Time}
		p.UserID, p.AccountID = c.Subject, c.AccountID
		return p, nil
	} else if err != nil {
		return nil, err
	}
	if p.SessionID != c.SessionID || p.UserID != c.Subject || p.AccountID != c.AccountID {
		return nil, errBadToken
	}
	p.expires = c.ExpiresAt.Time
	return p, nil
}

func (s *Service) readGrant(ctx context.Context, id string) (*Principal, error) {
	mark := s.Cache.feed.Begin()
	st, err := s.Store.StandingOfGrant(ctx, id)
	if st, err = s.upheld(ctx, st, err); err != nil {
		return nil, err
	}
	return s.principal(st, mark), nil
}
