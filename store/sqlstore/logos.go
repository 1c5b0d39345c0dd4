package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/brand"
)

func (s *Store) PutLogo(ctx context.Context, accountID string, logo brand.Logo) error {
	return s.exec(ctx, `INSERT INTO logos (account_id, digest, content_type, data) VALUES ($1, $2, $3, $4)
		ON CONFLICT (account_id) DO UPDATE SET digest = excluded.digest, content_type = excluded.content_type, data = excluded.data`,
		accountID, logo.Digest, logo.ContentType, logo.Data)
}

func (s *Store) DeleteLogo(ctx context.Context, accountID string) error {
	return s.exec(ctx, `DELETE FROM logos WHERE account_id = $1`, accountID)
}

func (s *Store) Logo(ctx context.Context, digest string) (brand.Logo, error) {
	return one(ctx, s, func(l *brand.Logo) []any { return []any{&l.Digest, &l.ContentType, &l.Data} },
		`SELECT digest, content_type, data FROM logos WHERE digest = $1 LIMIT 1`, digest)
}
