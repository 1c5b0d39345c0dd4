package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/federation"
)

var providers = table[federation.StoredProvider]{"providers", "account_id, name, sealed, created_at, updated_at",
	func(p *federation.StoredProvider) []any {
		return []any{&p.AccountID, &p.Name, &p.Sealed, &p.CreatedAt, &p.UpdatedAt}
	}}

func (s *Store) Providers(ctx context.Context, accountID string) ([]federation.StoredProvider, error) {
	return many(ctx, s, providers.fields, providers.selectWhere(`account_id = $1 ORDER BY name`), accountID)
}

func (s *Store) PutProvider(ctx context.Context, p federation.StoredProvider) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.exec(ctx, `INSERT INTO providers (`+providers.columns+`) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (account_id, name) DO UPDATE SET sealed = excluded.sealed, updated_at = excluded.updated_at`, providers.fields(&p)...)
	}, federation.Subject(p.AccountID))
}

func (s *Store) DeleteProvider(ctx context.Context, accountID, name, key string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		if err := s.execOne(ctx, `DELETE FROM providers WHERE account_id = $1 AND name = $2`, accountID, name); err != nil {
			return err
		}
		return s.exec(ctx, `DELETE FROM identities WHERE provider = $1 AND account_id = $2`, key, accountID)
	}, federation.Subject(accountID))
}

func (s *Store) SAMLKey(ctx context.Context, accountID string) ([]byte, error) {
	return optional(one(ctx, s, value[[]byte], `SELECT sealed FROM saml_keys WHERE account_id = $1`, accountID))
}

func (s *Store) AddSAMLKey(ctx context.Context, accountID string, sealed []byte) error {
	return s.exec(ctx, `INSERT INTO saml_keys (account_id, sealed) VALUES ($1, $2) ON CONFLICT DO NOTHING`, accountID, sealed)
}
