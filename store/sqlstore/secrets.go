package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/keyring"
)

func (s *Store) Secrets(ctx context.Context, accountID string) ([]keyring.Secret, error) {
	return many(ctx, s, func(k *keyring.Secret) []any { return []any{&k.Name, &k.UpdatedAt} },
		`SELECT name, updated_at FROM secrets WHERE account_id = $1 ORDER BY name`, accountID)
}

func (s *Store) SealedSecret(ctx context.Context, accountID, name string) ([]byte, error) {
	return one(ctx, s, value[[]byte], `SELECT sealed FROM secrets WHERE account_id = $1 AND name = $2`, accountID, name)
}

func (s *Store) PutSecret(ctx context.Context, accountID string, k keyring.Secret, sealed []byte) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.exec(ctx, `INSERT INTO secrets (account_id, name, sealed, updated_at) VALUES ($1, $2, $3, $4)
			ON CONFLICT (account_id, name) DO UPDATE SET sealed = excluded.sealed, updated_at = excluded.updated_at`,
			accountID, k.Name, sealed, k.UpdatedAt)
	}, keyring.Subject(accountID, k.Name))
}

func (s *Store) DeleteSecret(ctx context.Context, accountID, name string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.execOne(ctx, `DELETE FROM secrets WHERE account_id = $1 AND name = $2`, accountID, name)
	}, keyring.Subject(accountID, name))
}
