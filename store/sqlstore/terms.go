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
			rows = append(rows, []any{[]byte(term.Key), term.Shared, u.AccountID, u.ID})
		}
	}
	_, err := s.insertRows(ctx, "user_terms", "term, shared, account_id, user_id", rows, "")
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
		rows = append(rows, []any{[]byte(term.Key), term.Shared, a.ID})
	}
	_, err := s.insertRows(ctx, "account_terms", "term, shared, account_id", rows, "")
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
	l.orderBy(`t.term`, w)
}
