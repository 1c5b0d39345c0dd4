package sqlstore

import (
	"context"
	"time"
)

// MailBacklog returns how many messages wait in the outbox, and when the oldest was queued.
func (s *Store) MailBacklog(ctx context.Context) (waiting int64, oldest time.Time, err error) {
	_, err = one(ctx, s, func(*struct{}) []any { return []any{&waiting, &oldest} }, `SELECT COUNT(*), MIN(created_at) FROM outbox`)
	return waiting, oldest, err
}
