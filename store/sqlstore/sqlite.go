package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

const sqliteTimeout = 20 * time.Second

// OpenSQLite opens a database file, creating and migrating it as needed.
func OpenSQLite(ctx context.Context, path string, now func() time.Time) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// As durable as fsync, which also waits for the file's times. Where there is none, fsync stays.
	_, _ = sqlite.Fdatasync(true)
	s := newStore(dialect{timeout: sqliteTimeout, violation: sqliteViolation}, now)
	// Immediate transactions queue for the write lock; deferred ones would fail on meeting it.
	// Full syncing keeps a revocation through a power cut.
	s.writer = sqlitePool(path, 1, "_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=foreign_keys(ON)"+
		// Writes land all over the indexes. With 16 MB of cache and of log, fewer pages are read or copied twice.
		"&_pragma=cache_size(-16000)&_pragma=wal_autocheckpoint(4000)")
	s.reader = sqlitePool(path, 2*runtime.GOMAXPROCS(0)+2, "_pragma=query_only(ON)")
	s.feed = sqlitePool(path, 1, "_pragma=query_only(ON)")

	// A transaction on a file of its own is a lock that works on every system and dies with its process.
	locker := sqlitePool(path+".lock", 1, "_txlock=exclusive")
	err = s.migrate(ctx, goose.DialectSQLite3, locker, `SELECT 1`)
	if err = errors.Join(err, locker.Close()); err != nil {
		return nil, errors.Join(fmt.Errorf("opening %s: %w", path, err), s.Close())
	}
	return s, nil
}

func sqlitePool(path string, size int, options string) *sql.DB {
	file := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: "_pragma=busy_timeout(15000)&" + options}
	connector, _ := sqlite.NewConnector(file.String()) // fails only for options that are not ours
	db := sql.OpenDB(preparing{connector})
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db
}

func sqliteViolation(err error) constraint {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		switch e.Code() {
		case sqlite3.SQLITE_CONSTRAINT_UNIQUE, sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY:
			return uniqueConstraint
		case sqlite3.SQLITE_CONSTRAINT_FOREIGNKEY:
			return foreignKeyConstraint
		}
	}
	return noConstraint
}
