package sqlstore

import (
	"context"
	"slices"
	"time"

	"github.com/tenantgate/tenantgate/core/mail"
)

func (s *Store) EnqueueMail(ctx context.Context, m mail.Queued) error {
	return s.exec(ctx, `INSERT INTO outbox (id, sealed, attempts, due_at, created_at) VALUES ($1, $2, $3, $4, $4)`, m.ID, m.Sealed, m.Attempts, m.CreatedAt)
}

func (s *Store) ClaimMail(ctx context.Context, now, until time.Time, limit int) ([]mail.Queued, error) {
	// Look before writing, so that an idle node never takes SQLite's write lock.
	if due, err := one(polling.on(ctx), s, value[bool], `SELECT EXISTS (SELECT 1 FROM outbox WHERE due_at <= $1)`, now); !due {
		return nil, err
	}
	claimed, err := many(ctx, s, func(m *mail.Queued) []any { return []any{&m.ID, &m.Sealed, &m.Attempts, &m.CreatedAt} },
		`WITH due AS MATERIALIZED (SELECT id FROM outbox WHERE due_at <= $1 ORDER BY created_at, id LIMIT $3`+s.dialect.skipLocked+`)
		UPDATE outbox SET due_at = $2, attempts = attempts + 1 WHERE id IN (SELECT id FROM due)
		RETURNING id, sealed, attempts, created_at`, now, until, limit)
	slices.SortFunc(claimed, func(a, b mail.Queued) int { return a.CreatedAt.Compare(b.CreatedAt) })
	return claimed, err
}

func (s *Store) DeferMail(ctx context.Context, id string, due time.Time) error {
	return s.exec(ctx, `UPDATE outbox SET due_at = $1 WHERE id = $2`, due, id)
}

func (s *Store) DeleteMail(ctx context.Context, id string) error {
	return s.exec(ctx, `DELETE FROM outbox WHERE id = $1`, id)
}
