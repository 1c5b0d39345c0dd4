package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/domain"
	"github.com/tenantgate/tenantgate/core/session"
)

var domains = table[domain.Domain]{"domains", "account_id, name, challenge, verified_at, created_at",
	func(d *domain.Domain) []any {
		return []any{&d.AccountID, &d.Name, &d.Challenge, &d.VerifiedAt, &d.CreatedAt}
	}}

func (s *Store) Domains(ctx context.Context, accountID string) ([]domain.Domain, error) {
	return many(ctx, s, domains.fields, domains.selectWhere(`account_id = $1 ORDER BY name`), accountID)
}

func (s *Store) CreateDomain(ctx context.Context, d domain.Domain) error {
	return domains.insert(ctx, s, d)
}

func (s *Store) VerifyDomain(ctx context.Context, d domain.Domain) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.execOne(ctx, `UPDATE domains SET verified_at = $1 WHERE account_id = $2 AND name = $3 AND challenge = $4`,
			d.VerifiedAt, d.AccountID, d.Name, d.Challenge)
	}, account.NameSubject(d.Name))
}

// DeleteDomain names the account to the change feed, since all of its cached tokens depend on that.
func (s *Store) DeleteDomain(ctx context.Context, accountID, name string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		if err := s.execOne(ctx, `DELETE FROM domains WHERE account_id = $1 AND name = $2`, accountID, name); err != nil {
			return err
		}
		return s.exec(ctx, `DELETE FROM grants WHERE host = $1 AND scope = $2 AND session_id IN (SELECT id FROM sessions WHERE account_id = $3)`,
			name, session.ScopeDomain, accountID)
	}, account.NameSubject(name), accountID)
}
