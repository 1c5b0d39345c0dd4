package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

func (s *Store) HasSuperadmin(ctx context.Context) (bool, error) {
	return one(ctx, s, value[bool], `SELECT EXISTS (SELECT 1 FROM users WHERE account_id = $1)`, account.SystemID)
}

func (s *Store) CreateSetupLink(ctx context.Context, digest string, expires time.Time) error {
	return s.exec(ctx, `INSERT INTO setup_links (digest, expires_at) VALUES ($1, $2)`, digest, expires)
}

func (s *Store) HasSetupLink(ctx context.Context, digest string, now time.Time) (bool, error) {
	return one(ctx, s, value[bool], `SELECT EXISTS (SELECT 1 FROM setup_links WHERE digest = $1 AND expires_at > $2)`, digest, now)
}

func (s *Store) DeleteSetupLinks(ctx context.Context) error {
	return s.exec(ctx, `DELETE FROM setup_links`)
}
