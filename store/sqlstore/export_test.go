package sqlstore

import "context"

// PostgresPoolSize is how many connections serve requests.
const PostgresPoolSize = postgresPoolSize

// Affect runs a statement and returns how many rows it changed.
func (s *Store) Affect(ctx context.Context, query string, args ...any) (int64, error) {
	return s.affect(ctx, query, args...)
}
