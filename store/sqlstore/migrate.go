package sqlstore

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

// A released migration is never edited: add another.
//
//go:embed migrations/*.sql
var migrations embed.FS

// migrate brings the schema up to date, while a transaction on locker holds a lock.
func (s *Store) migrate(ctx context.Context, kind goose.Dialect, locker *sql.DB, lock string) error {
	held, err := locker.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = held.Rollback() }()
	if _, err := held.ExecContext(ctx, lock); err != nil {
		return fmt.Errorf("waiting for another process to finish migrating: %w", err)
	}
	scripts, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(kind, s.writer, scripts, goose.WithTableName("migrations"), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	have, want, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if have > want {
		return fmt.Errorf("the database has schema version %d, and this binary knows only up to %d; upgrade the binary", have, want)
	}
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	return s.seedTerms(ctx)
}
