package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
)

var users = table[account.User]{"users", "id, account_id, email, name, role, status, verified_by, password_hash, epoch, registered_on, last_login_at, created_at",
	func(u *account.User) []any {
		return []any{&u.ID, &u.AccountID, &u.Email, &u.Name, &u.Role, &u.Status, &u.VerifiedBy, &u.PasswordHash, &u.Epoch, &u.RegisteredOn, &u.LastLoginAt, &u.CreatedAt}
	}}

// A member is a user u with its account a.
var (
	memberColumns = users.as("u") + ", " + accounts.as("a")
	selectMembers = `SELECT ` + memberColumns + ` FROM users u JOIN accounts a ON a.id = u.account_id `
)

func memberFields(m *account.Member) []any {
	return append(users.fields(&m.User), accounts.fields(&m.Account)...)
}

func (s *Store) CreateUser(ctx context.Context, u account.User) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		if err := users.insert(ctx, s, u); err != nil {
			return err
		}
		return s.addUserTerms(ctx, u)
	})
}

func (s *Store) UserByID(ctx context.Context, accountID, id string) (account.User, error) {
	return one(ctx, s, users.fields, users.selectWhere(`account_id = $1 AND id = $2`), accountID, id)
}

func (s *Store) UserByEmail(ctx context.Context, accountID, email string) (account.User, error) {
	return one(ctx, s, users.fields, users.selectWhere(`account_id = $1 AND email = $2`), accountID, email)
}

func (s *Store) MembersByEmail(ctx context.Context, email string) ([]account.Member, error) {
	return many(ctx, s, memberFields, selectMembers+`WHERE u.email = $1 ORDER BY u.created_at, a.code`, email)
}

func (s *Store) UpdateUser(ctx context.Context, accountID, id string, change func(*account.User) error) (u account.User, err error) {
	err = s.changing(ctx, func(ctx context.Context) error {
		if u, err = one(ctx, s, users.fields, users.selectWhere(`account_id = $1 AND id = $2`)+s.dialect.forUpdate, accountID, id); err != nil {
			return err
		}
		former := u
		if err := change(&u); err != nil {
			return err
		}
		if err := users.update(ctx, s, u); err != nil || u.Name == former.Name && u.Role == former.Role && u.Status == former.Status {
			return err
		}
		return s.replaceUserTerms(ctx, u)
	}, id)
	return u, err
}

func (s *Store) DeleteUser(ctx context.Context, accountID, id string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.execOne(ctx, `DELETE FROM users WHERE account_id = $1 AND id = $2`, accountID, id)
	}, id)
}
