package sqlstore

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/tenantgate/tenantgate/core/fault"
)

const (
	postgresPoolSize = 16
	postgresTimeout  = 4 * time.Second

	// postgresGuard frees the locks of a node that is frozen or cut off, sooner than others give up
	// waiting for them. The statement timeout stops that node's own waiters from taking them in turn.
	// These are set in each transaction because PgBouncer refuses them on connecting.
	postgresGuard = `SET LOCAL idle_in_transaction_session_timeout = '3s'; SET LOCAL statement_timeout = '4s'`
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
		hosts := map[string]bool{fmt.Sprint(config.Host, ":", config.Port): true}
		for _, other := range config.Fallbacks {
			hosts[fmt.Sprint(other.Host, ":", other.Port)] = true
		}
		// Each host gets its share of a query's time, and one name may have a second address.
		config.ConnectTimeout = min(postgresTimeout/time.Duration(len(hosts)), postgresTimeout*3/4)
	}
	// Whatever target_session_attrs says: a standby would be late with revocations.
	config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	return config, nil
}

// OpenPostgres connects to a database and migrates it as needed.
func OpenPostgres(ctx context.Context, url string, now func() time.Time) (*Store, error) {
	config, err := parsePostgresURL(url)
	if err != nil {
		return nil, err
	}
	s := newStore(dialect{
		forUpdate: " FOR NO KEY UPDATE", skipLocked: " FOR UPDATE SKIP LOCKED",
		timeout: postgresTimeout, guard: postgresGuard, violation: postgresViolation,
		planAnew: []any{pgx.QueryExecModeCacheDescribe},
	}, now)
	config.Tracer = demotionWatch{}
	s.writer, s.feed = postgresPool(config, postgresPoolSize), postgresPool(config, 1)
	s.reader = s.writer
	// A migration may take long, so first see that the server answers at all.
	if err := s.Ping(ctx); err != nil {
		return nil, errors.Join(diagnosePostgres(config, fault.From(err).Err), s.Close())
	}
	// A transaction's lock, unlike a session's, also works through PgBouncer.
	const lock = `SET LOCAL idle_in_transaction_session_timeout = 0; SELECT pg_advisory_xact_lock(hashtext('tenantgate migrations'))`
	if err := s.migrate(ctx, goose.DialectPostgres, s.writer, lock); err != nil {
		return nil, errors.Join(fmt.Errorf("opening Postgres: %w", err), s.Close())
	}
	return s, nil
}

func diagnosePostgres(config *pgx.ConnConfig, cause error) error {
	if errors.Is(cause, context.DeadlineExceeded) || pgconn.Timeout(cause) {
		return fmt.Errorf("no answer from Postgres at %s:%d: %w", config.Host, config.Port, cause)
	}
	return fmt.Errorf("opening Postgres: %w", cause)
}

func postgresPool(config *pgx.ConnConfig, size int) *sql.DB {
	db := stdlib.OpenDB(*config, stdlib.OptionResetSession(func(_ context.Context, conn *pgx.Conn) error {
		if demoted(conn) {
			return driver.ErrBadConn
		}
		return nil
	}))
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	db.SetConnMaxLifetime(30 * time.Minute)
	db.SetConnMaxIdleTime(time.Minute) // before a firewall forgets it without a word
	return db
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
