package sqlstore

import (
	"context"
	"slices"
	"strconv"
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

func (s *Store) CreateUsers(ctx context.Context, batch []account.User) (added int, err error) {
	rows := make([][]any, len(batch))
	for i := range batch {
		rows[i] = users.fields(&batch[i])
	}
	err = s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.makeRoomFor(ctx, len(batch)); err != nil {
			return err
		}
		added, err = s.insertRows(ctx, users.name, users.columns, rows, ` ON CONFLICT (account_id, email) DO NOTHING`)
		if err == nil && added < len(batch) {
			batch, err = s.storedUsers(ctx, batch)
		}
		if err != nil {
			return err
		}
		return s.addUserTerms(ctx, batch...)
	})
	return added, err
}

// makeRoomFor grows SQLite's cache by about the size of the users' search terms. They go in all over
// their indexes, and once those outgrow the cache, each term costs a page read and a page written.
func (s *Store) makeRoomFor(ctx context.Context, users int) error {
	if s.isPostgres() {
		return nil
	}
	tx := s.transaction(ctx)
	tx.usersCreated += users
	kiB := 32<<10 + max(tx.usersCreated-100_000, 0)*3/4 // 32 MiB serve for the first 100,000
	return s.exec(ctx, `PRAGMA cache_size = -`+strconv.Itoa(kiB))
}

// storedUsers returns those of a batch that went in.
func (s *Store) storedUsers(ctx context.Context, batch []account.User) (stored []account.User, err error) {
	for _, u := range batch {
		if u, err = optional(s.UserByID(ctx, u.AccountID, u.ID)); err != nil {
			return nil, err
		} else if u.ID != "" {
			stored = append(stored, u)
		}
	}
	return stored, nil
}

// insertRows stores rows with few statements, and counts those that went in.
func (s *Store) insertRows(ctx context.Context, table, columns string, rows [][]any, suffix string) (inserted int, err error) {
	// Postgres pays for each round trip. SQLite copies each page that a statement of several rows changes.
	perStatement := 1
	if s.isPostgres() {
		perStatement = 250
	}
	var query string
	for chunk := range slices.Chunk(rows, perStatement) {
		if query == "" || len(chunk) < perStatement {
			values := make([]string, len(chunk))
			for i, row := range chunk {
				values[i] = "(" + placeholders(1+i*len(row), len(row)) + ")"
			}
			query = `INSERT INTO ` + table + ` (` + columns + `) VALUES ` + strings.Join(values, ", ") + suffix
		}
		n, err := s.affect(ctx, query, slices.Concat(chunk...)...)
		if err != nil {
			return 0, err
		}
		inserted += int(n)
	}
	return inserted, nil
}
