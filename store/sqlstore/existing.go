package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/internal/durable"
)

// Existing is a database as it was found: not created, not migrated, and perhaps of another version.
type Existing struct{ s *Store }

// FindSQLite opens a database file. If there is none the error matches [fs.ErrNotExist].
func FindSQLite(path string) (*Existing, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	// Not mode=ro, which would leave a -wal and a -shm file behind.
	s := newStore(dialect{timeout: sqliteTimeout, violation: sqliteViolation}, nil)
	s.reader, s.writer = sqlitePool(path, 1, "mode=rw&_pragma=query_only(ON)"), sqlitePool(path, 1, "mode=rw")
	s.feed = s.reader
	return &Existing{s}, nil
}

// FindPostgres connects to a database when it is first asked something.
func FindPostgres(url string) (*Existing, error) {
	config, err := parsePostgresURL(url)
	if err != nil {
		return nil, err
	}
	db := stdlib.OpenDB(*config)
	s := newStore(dialect{timeout: postgresTimeout, violation: postgresViolation}, nil)
	s.reader, s.writer, s.feed = db, db, db
	return &Existing{s}, nil
}

// Close releases the connections.
func (e *Existing) Close() error { return e.s.Close() }

// Versions returns the schema's version, which is 0 before the first start, and this binary's.
func (e *Existing) Versions(ctx context.Context) (have, want int64, err error) {
	scripts, _ := fs.Glob(migrations, "migrations/*.sql") // the pattern is well-formed
	if want, err = goose.NumericComponent(slices.Max(scripts)); err != nil {
		return 0, 0, err
	}
	names, err := e.s.tableNames(ctx)
	if err != nil || !slices.Contains(names, "migrations") {
		return 0, want, err
	}
	have, err = one(ctx, e.s, value[int64], `SELECT COALESCE(MAX(version_id), 0) FROM migrations`)
	return have, want, err
}

// CheckIntegrity reads a whole SQLite file for damage. Postgres sees to its own.
func (e *Existing) CheckIntegrity(ctx context.Context) error {
	if e.s.isPostgres() {
		return nil
	}
	verdict, err := one(Unhurried(ctx), e.s, value[string], `SELECT * FROM pragma_quick_check LIMIT 1`)
	if err == nil && verdict != "ok" {
		err = fmt.Errorf("the database is damaged: %s", verdict)
	}
	return err
}

// DataKey is [Store.DataKey], except that it stores nothing.
func (e *Existing) DataKey(ctx context.Context, candidate []byte) ([]byte, error) {
	wrapped, err := one(ctx, e.s, value[[]byte], `SELECT wrapped FROM data_key`)
	if errors.Is(err, errNotFound) {
		return candidate, nil
	}
	return wrapped, err
}

// ActiveSuperadmins counts those who could sign in.
func (e *Existing) ActiveSuperadmins(ctx context.Context) (int, error) {
	return one(ctx, e.s, value[int], `SELECT COUNT(*) FROM users WHERE account_id = $1 AND status = $2`, account.SystemID, account.UserActive)
}

// RetriedMail counts the queued messages that have been tried more than once.
func (e *Existing) RetriedMail(ctx context.Context) (int, error) {
	return one(ctx, e.s, value[int], `SELECT COUNT(*) FROM outbox WHERE attempts > 1`)
}

// Backup writes a SQLite database, as it is at one moment, to a new file, and checks that file.
// It holds up no writer.
func (e *Existing) Backup(ctx context.Context, path string) error {
	return durable.Create(path, func(draft *os.File) error {
		name, err := filepath.Abs(draft.Name()) // so that it cannot be taken for a URI
		if err != nil {
			return err
		}
		if _, err := e.s.writer.ExecContext(ctx, `VACUUM INTO $1`, name); err != nil {
			return err
		}
		backup, err := FindSQLite(name)
		if err != nil {
			return err
		}
		return errors.Join(backup.CheckIntegrity(ctx), backup.Close())
	})
}
