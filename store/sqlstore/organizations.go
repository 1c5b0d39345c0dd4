package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

var organizations = table[account.Organization]{"organizations", "id, account_id, name, created_at",
	func(o *account.Organization) []any { return []any{&o.ID, &o.AccountID, &o.Name, &o.CreatedAt} }}

func (s *Store) CreateOrganization(ctx context.Context, o account.Organization) error {
	return organizations.insert(ctx, s, o)
}

func (s *Store) UpdateOrganization(ctx context.Context, o account.Organization) error {
	return organizations.update(ctx, s, o)
}

func (s *Store) Organizations(ctx context.Context, accountID, userID string, w account.Window) ([]account.Organization, error) {
	l := within(accountID)
	l.byKey("name", w)
	if userID == "" {
		return organizations.page(ctx, s, l)
	}
	l.where(`m.user_id = ?`, userID)
	return readPage(ctx, s, organizations.fields,
		`SELECT `+organizations.as("o")+` FROM organization_users m CROSS JOIN organizations o WHERE o.id = m.organization_id AND `, l)
}

func (s *Store) OrganizationByID(ctx context.Context, accountID, id string) (account.Organization, error) {
	return one(ctx, s, organizations.fields, organizations.selectWhere(`account_id = $1 AND id = $2`), accountID, id)
}

func (s *Store) DeleteOrganization(ctx context.Context, o account.Organization) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.execOne(ctx, `DELETE FROM organizations WHERE id = $1`, o.ID); err != nil {
			return err
		}
		return s.changeAccount(ctx, `UPDATE sessions SET organization_id = '' WHERE account_id = $1 AND organization_id = $2`, o.AccountID, o.ID)
	})
}

func (s *Store) JoinOrganization(ctx context.Context, id, userID string, now time.Time) (bool, error) {
	n, err := s.affect(ctx, `INSERT INTO organization_users (organization_id, user_id, email, created_at)
		SELECT $1, id, email, $3 FROM users WHERE id = $2 ON CONFLICT DO NOTHING`, id, userID, now)
	return n > 0, err
}

// LeaveOrganization deletes the membership first. Whoever is putting it on a session holds its
// lock, so the update that follows sees that session too.
func (s *Store) LeaveOrganization(ctx context.Context, id, userID string) (left bool, err error) {
	err = s.changing(ctx, func(ctx context.Context) error {
		n, err := s.affect(ctx, `DELETE FROM organization_users WHERE organization_id = $1 AND user_id = $2`, id, userID)
		if left = n > 0; err != nil {
			return err
		}
		return s.exec(ctx, `UPDATE sessions SET organization_id = '' WHERE user_id = $1 AND organization_id = $2`, userID, id)
	}, userID)
	return left, err
}
