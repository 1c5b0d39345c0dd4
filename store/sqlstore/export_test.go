package sqlstore

import "context"

// Affect runs a statement and returns how many rows it changed.
func (s *Store) Affect(ctx context.Context, query string, args ...any) (int64, error) {
	return s.affect(ctx, query, args...)
}
