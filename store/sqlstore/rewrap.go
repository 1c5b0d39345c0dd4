package sqlstore

import "context"

// ReplaceDataKey stores the data key as another master key wraps it.
func (s *Store) ReplaceDataKey(ctx context.Context, wrapped []byte) error {
	return s.execOne(ctx, `UPDATE data_key SET wrapped = $1`, wrapped)
}
