package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/session"
)

func (s *Store) DataKey(ctx context.Context, candidate []byte) ([]byte, error) {
	const read = `SELECT wrapped FROM data_key`
	if wrapped, err := optional(one(ctx, s, value[[]byte], read)); wrapped != nil || err != nil {
		return wrapped, err
	}
	if err := s.exec(ctx, `INSERT INTO data_key (id, wrapped) VALUES (1, $1) ON CONFLICT DO NOTHING`, candidate); err != nil {
		return nil, err
	}
	return one(ctx, s, value[[]byte], read)
}

var signingKeys = table[session.StoredKey]{"signing_keys", "generation, sealed, created_at",
	func(k *session.StoredKey) []any { return []any{&k.Generation, &k.Sealed, &k.CreatedAt} }}

func (s *Store) SigningKeys(ctx context.Context) ([]session.StoredKey, error) {
	return many(ctx, s, signingKeys.fields, signingKeys.selectWhere(`TRUE ORDER BY generation DESC`))
}

func (s *Store) AddSigningKey(ctx context.Context, key session.StoredKey) error {
	return s.changing(ctx, func(ctx context.Context) error { return signingKeys.insert(ctx, s, key) }, session.KeysSubject)
}
