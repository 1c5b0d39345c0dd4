package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
)

var accounts = table[account.Account]{"accounts", "id, code, slug, name, status, join_by, join_domains, policy, branding, created_at",
	func(a *account.Account) []any {
		return []any{&a.ID, &a.Code, &a.Slug, &a.Name, &a.Status, &a.Join, asJSON{&a.JoinDomains}, asJSON{&a.Policy}, asJSON{&a.Branding}, &a.CreatedAt}
	}}

func (s *Store) NextAccountNumber(ctx context.Context) (int64, error) {
	return s.increase(ctx, "accounts", 1)
}

func (s *Store) CreateAccount(ctx context.Context, a account.Account) error {
	return s.changing(ctx, func(ctx context.Context) error {
		if err := accounts.insert(ctx, s, a); err != nil {
			return err
		}
		return s.replaceAccountTerms(ctx, a)
	}, account.NameSubject(a.Slug))
}

func (s *Store) AccountByID(ctx context.Context, id string) (account.Account, error) {
	return one(ctx, s, accounts.fields, accounts.selectWhere(`id = $1`), id)
}

func (s *Store) AccountBySlug(ctx context.Context, slug string) (account.Account, error) {
	return one(ctx, s, accounts.fields, accounts.selectWhere(`slug = $1`), slug)
}

func (s *Store) AccountByCode(ctx context.Context, code string) (account.Account, error) {
	return one(ctx, s, accounts.fields, accounts.selectWhere(`code = $1`), code)
}

func (s *Store) AccountByDomain(ctx context.Context, name string) (account.Account, error) {
	return one(ctx, s, accounts.fields, accounts.selectWhere(`id = (SELECT account_id FROM domains WHERE name = $1 AND verified_at > 0)`), name)
}

func (s *Store) UpdateAccount(ctx context.Context, id string, change func(*account.Account) error) (a account.Account, err error) {
	err = s.changing(ctx, func(ctx context.Context) error {
		if a, err = one(ctx, s, accounts.fields, accounts.selectWhere(`id = $1`)+s.dialect.forUpdate, id); err != nil {
			return err
		}
		former := a
		if err := change(&a); err != nil {
			return err
		}
		if err := accounts.update(ctx, s, a); err != nil || a.Slug == former.Slug && a.Name == former.Name && a.Status == former.Status {
			return err
		}
		if err := s.replaceAccountTerms(ctx, a); err != nil || a.Slug == former.Slug {
			return err
		}
		s.announce(ctx, account.NameSubject(a.Slug))
		return s.retireSlug(ctx, id, former.Slug)
	}, id)
	return a, err
}

func (s *Store) retireSlug(ctx context.Context, accountID, slug string) error {
	return s.exec(ctx, `INSERT INTO former_slugs (slug, account_id) VALUES ($1, $2) ON CONFLICT DO NOTHING`, slug, accountID)
}

func (s *Store) CountFormerSlugs(ctx context.Context, accountID string) (int, error) {
	return one(ctx, s, value[int], `SELECT COUNT(*) FROM former_slugs WHERE account_id = $1`, accountID)
}

func (s *Store) IsFormerSlug(ctx context.Context, slug string) (bool, error) {
	return one(ctx, s, value[bool], `SELECT EXISTS (SELECT 1 FROM former_slugs WHERE slug = $1)`, slug)
}

func (s *Store) CustomRole(ctx context.Context, accountID, name string) (account.Role, error) {
	return one(ctx, s, roleFields, `SELECT name, permissions FROM roles WHERE account_id = $1 AND name = $2`, accountID, name)
}

func roleFields(r *account.Role) []any {
	r.Custom = true
	return []any{&r.Name, asJSON{&r.Permissions}}
}
