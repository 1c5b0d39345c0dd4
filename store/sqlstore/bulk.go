package sqlstore

import (
	"context"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
)

func (s *Store) isPostgres() bool { return s.reader == s.writer }

func (s *Store) EachUser(ctx context.Context, accountID string, visit func(slug string, u account.User) error) error {
	var (
		slug   string
		u      account.User
		filter string
		args   []any
	)
	if accountID != "" {
		filter, args = ` WHERE a.id = $1`, []any{accountID}
	}
	return s.stream(ctx, func() []any { return append(users.fields(&u), &slug) }, func() error { return visit(slug, u) },
		`SELECT `+users.as("u")+`, a.slug FROM accounts a JOIN users u ON u.account_id = a.id`+filter+` ORDER BY a.slug, u.email`, args...)
}

func (s *Store) CreateUsers(ctx context.Context, batch []account.User) (int, error) {
	rows := make([][]any, len(batch))
	for i := range batch {
		rows[i] = users.fields(&batch[i])
	}
	return s.insertRows(ctx, users.name, users.columns, rows, ` ON CONFLICT (account_id, email) DO NOTHING`)
}

// insertRows stores rows with few statements, and counts those that went in.
func (s *Store) insertRows(ctx context.Context, table, columns string, rows [][]any, suffix string) (inserted int, err error) {
	// Postgres pays for each round trip; SQLite's driver, for the square of a statement's arguments.
	perStatement := 8
	if s.isPostgres() {
		perStatement = 250
	}
	for chunk := range slices.Chunk(rows, perStatement) {
		values := make([]string, len(chunk))
		for i, row := range chunk {
			values[i] = "(" + placeholders(1+i*len(row), len(row)) + ")"
		}
		n, err := s.affect(ctx, `INSERT INTO `+table+` (`+columns+`) VALUES `+strings.Join(values, ", ")+suffix, slices.Concat(chunk...)...)
		if err != nil {
			return 0, err
		}
		inserted += int(n)
	}
	return inserted, nil
}
