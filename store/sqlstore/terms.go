package sqlstore

import (
	"bytes"
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/core/account"
)

// Terms are stored as bytes, which both databases order alike whatever their locale.

func (s *Store) addUserTerms(ctx context.Context, batch ...account.User) error {
	var rows [][]any
	for _, u := range batch {
		for _, term := range u.Terms() {
			rows = append(rows, []any{[]byte(term.Key), term.Shared, u.AccountID, u.ID, u.Role, u.Status})
		}
	}
	_, err := s.insertRows(ctx, "user_terms", "term, shared, account_id, user_id, role, status", rows, "")
	return err
}

func (s *Store) replaceUserTerms(ctx context.Context, u account.User) error {
	if err := s.exec(ctx, `DELETE FROM user_terms WHERE user_id = $1`, u.ID); err != nil {
		return err
	}
	return s.addUserTerms(ctx, u)
}

func (s *Store) replaceAccountTerms(ctx context.Context, a account.Account) error {
	if err := s.exec(ctx, `DELETE FROM account_terms WHERE account_id = $1`, a.ID); err != nil {
		return err
	}
	var rows [][]any
	for _, term := range a.Terms() {
		rows = append(rows, []any{[]byte(term.Key), term.Shared, a.ID, a.Status})
	}
	_, err := s.insertRows(ctx, "account_terms", "term, shared, account_id, status", rows, "")
	return err
}

// seedTerms does what a migration cannot, since the databases have no common way to write bytes.
func (s *Store) seedTerms(ctx context.Context) error {
	system, err := many(ctx, s, accounts.fields,
		accounts.selectWhere(`id = $1 AND NOT EXISTS (SELECT 1 FROM account_terms WHERE account_id = $1)`), account.SystemID)
	if err != nil || system == nil {
		return err
	}
	return s.replaceAccountTerms(ctx, system[0])
}

// search makes the page the matches among the terms t, as [account.Term] describes.
func (l *listing) search(text string, w account.Window) {
	l.where(`t.term > ?`, slices.MaxFunc([][]byte{[]byte(text), []byte(w.After.Key)}, bytes.Compare))
	l.where(`t.term < ?`, []byte(text+"\xff")) // which UTF-8 never has
	l.where(`t.shared < ?`, len(text))
	l.orderBy(`term`, w)
}

func (s *Store) searchUsers(ctx context.Context, accountID string, f account.UserFilter, w account.Window) ([]account.User, error) {
	query, args := userSearch(accountID, f, w)
	return many(ctx, s, users.fields, query, slices.Concat(s.dialect.planAnew, args)...)
}

// userSearch merges a page for each status. That takes two indexes for all combinations of role
// and status, where one for each would slow every import.
func userSearch(accountID string, f account.UserFilter, w account.Window) (query string, args []any) {
	l := within(accountID)
	l.filter(`role = ?`, f.Role)
	l.filter(`EXISTS (SELECT 1 FROM organization_users WHERE organization_id = ? AND user_id = t.user_id)`, f.Organization)
	var statuses []string
	for _, status := range account.UserStatuses {
		if f.Status == "" || f.Status == string(status) {
			statuses = append(statuses, `status = `+l.arg(status))
		}
	}
	l.anyOf(statuses)
	l.search(f.Search, w)
	matches := l.sql(`SELECT term, user_id FROM user_terms t WHERE `)
	return `SELECT ` + users.as("u") + ` FROM (` + matches + `) AS m CROSS JOIN users u WHERE u.id = m.user_id` + l.order, l.args
}

func (s *Store) searchAccounts(ctx context.Context, f account.AccountFilter, w account.Window) ([]account.Account, error) {
	l := &listing{}
	if f.ID == "" {
		l.filter(`t.status = ?`, f.Status)
	} else { // by the account's own terms, rather than through all of a status
		l.where(`t.account_id = ?`, f.ID)
		l.filter(`a.status = ?`, f.Status)
	}
	l.search(f.Search, w)
	return readPage(ctx, s, accounts.fields, `SELECT `+accounts.as("a")+` FROM account_terms t CROSS JOIN accounts a WHERE a.id = t.account_id AND `, l)
}
