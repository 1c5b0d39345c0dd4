package session

import (
	"context"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

// reuseGrace is how long a spent refresh token may turn up innocently, as when two tabs race.
const reuseGrace = 10 * time.Second

var errSpent = fault.New(fault.Unauthenticated, "The refresh token has already been used.")

// Refresh trades a refresh token for a new pair. Of concurrent uses, exactly one wins.
func (s *Service) Refresh(ctx context.Context, host account.Host, token string) (*Tokens, error) {
	mark := s.Cache.feed.Begin()
	st, err := s.Holder(ctx, token)
	if err != nil {
		return nil, err
	}
	old := st.Grant.RefreshDigest
	tokens, err := s.mintPair(ctx, &st, mark)
	if err != nil {
		return nil, err
	}
	if err := tokens.Principal.Calls(host); err != nil {
		return nil, err
	}
	err = s.Store.Atomic(ctx, func(ctx context.Context) error {
		if won, err := s.Store.RotateGrant(ctx, st.Grant, old, s.Now()); err != nil {
			return err
		} else if !won {
			return errSpent
		}
		return s.Audit.Record(ctx, st.User.Did("session.refreshed", "session", st.Session.ID))
	})
	if err != nil {
		return nil, err
	}
	return tokens, nil
}

// Renew returns a new access token with the checks of [Service.Refresh] but no rotation, so that
// a browser's parallel requests cannot sign each other out.
func (s *Service) Renew(ctx context.Context, token string) (*Tokens, error) {
	mark := s.Cache.feed.Begin()
	st, err := s.Holder(ctx, token)
	if err != nil {
		return nil, err
	}
	return s.mintAccess(ctx, st, mark)
}

// Holder returns the standing of a refresh token that is its grant's newest, without spending it.
func (s *Service) Holder(ctx context.Context, token string) (Standing, error) {
	c, err := s.parseRefresh(token)
	if err != nil {
		return Standing{}, err
	}
	digest := secret.Digest(strings.TrimSpace(token))
	st, err := s.Store.StandingOfRefresh(ctx, digest)
	if fault.Is(err, fault.NotFound) {
		return st, s.reused(ctx, c.GrantID, digest)
	}
	return s.upheld(ctx, st, err)
}

// reused refuses a genuine refresh token that no grant has. If it was spent a while ago, two
// parties hold the chain and we cannot tell which is the thief, so the session ends. If its grant is
// gone, as with a removed domain, there is no chain to hold and no sign of theft.
func (s *Service) reused(ctx context.Context, grantID, digest string) error {
	spentAt, err := s.Store.RefreshSpentAt(ctx, digest)
	if err == nil && s.Now().Sub(spentAt) <= reuseGrace {
		return errSpent
	} else if err != nil && !fault.Is(err, fault.NotFound) {
		return err
	}
	st, err := s.Store.StandingOfGrant(ctx, grantID)
	if err == nil {
		err = s.end(ctx, st.Session.ID, st.User.Did("session.ended", "reason", "refresh_token_reused"))
	}
	if err != nil && !fault.Is(err, fault.NotFound) {
		return err
	}
	return errEnded
}
