package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

func (s *Store) AtomicBulk(ctx context.Context, fn func(ctx context.Context) error) error {
	return s.Atomic(Unhurried(ctx), fn)
}

func (s *Store) LockAccount(ctx context.Context, id string) (account.Account, error) {
	return one(ctx, s, accounts.fields, accounts.selectWhere(`id = $1`)+s.dialect.forUpdate, id)
}

func (s *Store) Accounts(ctx context.Context, f account.AccountFilter, w account.Window) ([]account.Account, error) {
	if f.Search != "" {
		return s.searchAccounts(ctx, f, w)
	}
	l := &listing{}
	l.filter(`status = ?`, f.Status)
	l.filter(`id = ?`, f.ID)
	l.byKey("slug", w)
	return accounts.page(ctx, s, l)
}

// changeAccount runs a statement that bears on every credential of the account in $1.
func (s *Store) changeAccount(ctx context.Context, query, accountID string, args ...any) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.exec(ctx, query, append([]any{accountID}, args...)...)
	}, accountID)
}

func (s *Store) SignOutAccount(ctx context.Context, id string) error {
	return s.changeAccount(ctx, `UPDATE users SET epoch = epoch + 1 WHERE account_id = $1`, id)
}

func (s *Store) DeleteAccount(ctx context.Context, a account.Account) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.changeAccount(ctx, `DELETE FROM accounts WHERE id = $1`, a.ID); err != nil {
			return err
		}
		return s.retireSlug(ctx, a.ID, a.Slug)
	})
}

func (s *Store) Users(ctx context.Context, accountID string, f account.UserFilter, w account.Window) ([]account.User, error) {
	l, from := &listing{}, `users u WHERE `
	switch {
	case f.Search != "":
		return s.searchUsers(ctx, accountID, f, w)
	case f.Organization != "":
		from = `organization_users m CROSS JOIN users u WHERE u.id = m.user_id AND `
		l.where(`m.organization_id = ?`, f.Organization)
		l.where(`u.account_id = ?`, accountID)
		l.byKey("m.email", w)
	default:
		l.where(`u.account_id = ?`, accountID)
		l.byKey("u.email", w)
	}
	l.filter(`u.role = ?`, f.Role)
	l.filter(`u.status = ?`, f.Status)
	return readPage(ctx, s, users.fields, `SELECT `+users.as("u")+` FROM `+from, l)
}

func (s *Store) CustomRoles(ctx context.Context, accountID string) ([]account.Role, error) {
	return many(ctx, s, roleFields, `SELECT name, permissions FROM roles WHERE account_id = $1 ORDER BY name`, accountID)
}

func (s *Store) PutRole(ctx context.Context, accountID string, r account.Role) error {
	return s.changeAccount(ctx, `INSERT INTO roles (account_id, name, permissions) VALUES ($1, $2, $3)
		ON CONFLICT (account_id, name) DO UPDATE SET permissions = excluded.permissions`, accountID, r.Name, asJSON{&r.Permissions})
}

func (s *Store) DeleteRole(ctx context.Context, accountID, name string) error {
	return s.changeAccount(ctx, `DELETE FROM roles WHERE account_id = $1 AND name = $2`, accountID, name)
}

func (s *Store) RoleInUse(ctx context.Context, accountID, name string) (bool, error) {
	return one(ctx, s, value[bool], `SELECT EXISTS (SELECT 1 FROM users WHERE account_id = $1 AND role = $2)
		OR EXISTS (SELECT 1 FROM invitations WHERE account_id = $1 AND role = $2)`, accountID, name)
}

func (s *Store) SessionsOfAccount(ctx context.Context, accountID, userID string, now time.Time, w account.Window) ([]session.Standing, error) {
	l := &listing{}
	if userID == "" {
		l.where(`s.account_id = ?`, accountID)
	} else { // by the user's own index, rather than through all of the account's sessions
		l.where(`u.account_id = ?`, accountID)
		l.where(`s.user_id = ?`, userID)
	}
	l.where(`s.epoch = u.epoch AND s.expires_at > ?`, now)
	l.newestFirst("s.created_at", "s.id", w)
	return readPage(ctx, s, sessionStandingFields, selectSessionStanding+`WHERE `, l)
}
