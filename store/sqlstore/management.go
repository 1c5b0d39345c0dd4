package sqlstore

import (
	"context"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/session"
)

func (s *Store) AtomicBulk(ctx context.Context, fn func(ctx context.Context) error) error {
	return s.Atomic(Unhurried(ctx), fn)
}

func (s *Store) LockAccount(ctx context.Context, id string) (account.Account, error) {
	return one(ctx, s, accounts.fields, accounts.selectWhere(`id = $1`)+s.dialect.forUpdate, id)
}

func (s *Store) Accounts(ctx context.Context, f account.AccountFilter, w account.Window) ([]account.Account, error) {
	l := &listing{}
	l.filter(`id = ?`, f.ID)
	l.filter(`status = ?`, f.Status)
	l.search(f.Search, "slug", "code", "name")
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
		return s.retireSlug(ctx, a.Slug)
	})
}

func (s *Store) Users(ctx context.Context, accountID string, f account.UserFilter, w account.Window) ([]account.User, error) {
	l := within(accountID)
	l.filter(`role = ?`, f.Role)
	l.filter(`status = ?`, f.Status)
	l.filter(`id IN (SELECT user_id FROM organization_users WHERE organization_id = ?)`, f.Organization)
	l.search(f.Search, "email", "name")
	l.byKey("email", w)
	return users.page(ctx, s, l)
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

func (s *Store) Events(ctx context.Context, accountID string, f account.EventFilter, w account.Window) ([]audit.Event, error) {
	l := within(accountID)
	if strings.HasSuffix(f.Action, ".") {
		l.where(`action LIKE ? ESCAPE '\'`, likeEscapes.Replace(f.Action)+"%")
	} else {
		l.filter(`action = ?`, f.Action)
	}
	l.filter(`? IN (actor_id, actor_name)`, f.Actor)
	l.filter(`? IN (target_id, target_name, LOWER(target_name))`, f.Target)
	l.filter(`? IN (actor_id, actor_name, target_id, target_name)`, f.User)
	l.filter(`address = ?`, f.Address)
	l.filter(`request_id = ?`, f.RequestID)
	if !f.Since.IsZero() {
		l.where(`created_at >= ?`, f.Since)
	}
	if !f.Until.IsZero() {
		l.where(`created_at < ?`, f.Until)
	}
	l.newestFirst("created_at", "id", w)
	return auditEvents.page(ctx, s, l)
}

func (s *Store) CountEvents(ctx context.Context, accountID, action string, since time.Time) (map[int64]int, error) {
	rows, err := many(ctx, s, func(row *[2]int64) []any { return []any{&row[0], &row[1]} },
		`SELECT created_at / 86400000, COUNT(*) FROM audit_events WHERE account_id = $1 AND action = $2 AND created_at >= $3 GROUP BY 1`,
		accountID, action, since)
	counts := make(map[int64]int, len(rows))
	for _, row := range rows {
		counts[row[0]] = int(row[1])
	}
	return counts, err
}
