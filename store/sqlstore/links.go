package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

func (s *Store) CreateLink(ctx context.Context, digest string, purpose account.Purpose, userIDs []string, expires time.Time) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		for _, id := range userIDs {
			if err := s.exec(ctx, `INSERT INTO links (digest, user_id, purpose, expires_at) VALUES ($1, $2, $3, $4)`, digest, id, purpose, expires); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Store) LinkMembers(ctx context.Context, digest string, purpose account.Purpose, now time.Time) ([]account.Member, error) {
	return many(ctx, s, memberFields, selectMembers+`JOIN links l ON l.user_id = u.id
		WHERE l.digest = $1 AND l.purpose = $2 AND l.expires_at > $3 ORDER BY u.created_at, a.code`, digest, purpose, now)
}

func (s *Store) SpendLink(ctx context.Context, digest string) (bool, error) {
	n, err := s.affect(ctx, `DELETE FROM links WHERE digest = $1`, digest)
	return n > 0, err
}

func (s *Store) DeleteLinks(ctx context.Context, userID string, purpose account.Purpose) error {
	return s.exec(ctx, `DELETE FROM links WHERE user_id = $1 AND purpose = $2`, userID, purpose)
}
