package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/transient"
)

// Transient is the short-lived state of a gateway without Redis.
type Transient struct{ s *Store }

// Transient returns the store's short-lived state.
func (s *Store) Transient() Transient { return Transient{s} }

const upsertValue = `INSERT INTO transient (name, value, count, expires_at) VALUES ($1, $2, 0, $3)
	ON CONFLICT (name) DO UPDATE SET value = $2, count = 0, expires_at = $3`

func (t Transient) Put(ctx context.Context, key string, value []byte, ttl time.Duration) error {
	return t.s.exec(ctx, upsertValue, key, value, t.s.now().Add(ttl))
}

func (t Transient) Add(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error) {
	now := t.s.now()
	n, err := t.s.affect(ctx, upsertValue+` WHERE transient.expires_at <= $4`, key, value, now.Add(ttl), now)
	return n > 0, err
}

func (t Transient) Replace(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error) {
	now := t.s.now()
	n, err := t.s.affect(ctx, `UPDATE transient SET value = $2, expires_at = $3 WHERE name = $1 AND expires_at > $4`, key, value, now.Add(ttl), now)
	return n > 0, err
}

func (t Transient) Get(ctx context.Context, key string) ([]byte, error) {
	return t.read(ctx, `SELECT value FROM transient WHERE name = $1 AND expires_at > $2`, key)
}

func (t Transient) Take(ctx context.Context, key string) ([]byte, error) {
	return t.read(ctx, `DELETE FROM transient WHERE name = $1 AND expires_at > $2 RETURNING value`, key)
}

func (t Transient) read(ctx context.Context, query, key string) ([]byte, error) {
	values, err := many(ctx, t.s, value[[]byte], query, key, t.s.now())
	if len(values) == 0 {
		return nil, err
	}
	return append([]byte{}, values[0]...), err // never nil, which means absent
}

func (t Transient) Delete(ctx context.Context, key string) error {
	return t.s.exec(ctx, `DELETE FROM transient WHERE name = $1`, key)
}

func (t Transient) Incr(ctx context.Context, key string, ttl time.Duration) (transient.Counter, error) {
	now := t.s.now()
	return t.counter(ctx, `INSERT INTO transient (name, count, expires_at) VALUES ($1, 1, $3)
		ON CONFLICT (name) DO UPDATE SET
			count = CASE WHEN transient.expires_at > $2 THEN transient.count + 1 ELSE 1 END,
			expires_at = CASE WHEN transient.expires_at > $2 THEN transient.expires_at ELSE $3 END
		RETURNING count, expires_at - $2`, key, now, now.Add(ttl))
}

func (t Transient) Count(ctx context.Context, key string) (transient.Counter, error) {
	return optional(t.counter(ctx, `SELECT count, expires_at - $2 FROM transient WHERE name = $1 AND expires_at > $2`, key, t.s.now()))
}

func (t Transient) counter(ctx context.Context, query string, args ...any) (transient.Counter, error) {
	c, err := one(ctx, t.s, func(c *transient.Counter) []any { return []any{&c.N, &c.Left} }, query, args...)
	c.Left *= time.Millisecond
	return c, err
}

func (t Transient) Expire(ctx context.Context, key string, ttl time.Duration) error {
	now := t.s.now()
	return t.s.exec(ctx, `UPDATE transient SET expires_at = $2 WHERE name = $1 AND expires_at > $3`, key, now.Add(ttl), now)
}
