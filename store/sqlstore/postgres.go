package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

const (
	postgresPoolSize = 16
	postgresTimeout  = 4 * time.Second
)

// CheckPostgresURL reports what is wrong with a database URL, without connecting or showing its password.
func CheckPostgresURL(url string) error {
	_, err := parsePostgresURL(url)
	return err
}

func parsePostgresURL(url string) (*pgx.ConnConfig, error) {
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return nil, errors.New("the URL must start with postgres://")
	}
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// pgx quotes the URL, and cannot find the password in one that does not parse.
		return nil, errors.New("the URL is not of the form postgres://user:password@host:port/database?option=value, with special characters percent-encoded")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = postgresTimeout / 2 // leaves time for a second host
	}
	if config.ValidateConnect == nil {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite // a standby would serve stale revocations
	}
	return config, nil
}

// OpenPostgres connects to a database and migrates it as needed.
func OpenPostgres(ctx context.Context, url string, now func() time.Time) (*Store, error) {
	config, err := parsePostgresURL(url)
	if err != nil {
		return nil, err
	}
	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(postgresPoolSize)
	db.SetMaxIdleConns(postgresPoolSize)
	db.SetConnMaxLifetime(30 * time.Minute)
	s := &Store{reader: db, writer: db, now: now, dialect: dialect{
		forUpdate: " FOR NO KEY UPDATE", skipLocked: " FOR UPDATE SKIP LOCKED", timeout: postgresTimeout, violation: postgresViolation,
	}}
	// A transaction's lock, unlike a session's, also works through PgBouncer.
	if err := s.migrate(ctx, goose.DialectPostgres, db, `SELECT pg_advisory_xact_lock(hashtext('tenantgate migrations'))`); err != nil {
		return nil, errors.Join(fmt.Errorf("opening Postgres: %w", err), s.Close())
	}
	return s, nil
}

func postgresViolation(err error) constraint {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch e.Code {
		case "23505":
			return uniqueConstraint
		case "23503":
			return foreignKeyConstraint
		}
	}
	return noConstraint
}
