// Package sqlstore keeps all that must last, in SQLite or Postgres. Start with [OpenSQLite] or
// [OpenPostgres]. Every query is written once for both; the rules belong to core, whose packages
// declare, and document, the methods that a [Store] has.
package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"sync/atomic"
	"time"
)

// Store is one database.
type Store struct {
	reader, writer *sql.DB // the same pool on Postgres
	feed           *sql.DB // one connection, so that no flood of requests keeps revocations from this node
	dialect        dialect
	batcher        batcher
	aborted        context.Context
	abort          context.CancelFunc
	now            func() time.Time
	onChange       atomic.Pointer[func(subjects []string)]
}

// dialect is all that differs between the databases.
type dialect struct {
	// forUpdate and skipLocked end a SELECT that locks its rows. SQLite has one writer and needs neither.
	forUpdate, skipLocked string
	// timeout bounds a query or a transaction, so that a stalled database gets a prompt refusal.
	timeout time.Duration
	// guard, if set, has the server end a transaction whose node has gone silent.
	guard string
	// planAnew goes before a query's arguments, to have it planned for their values.
	planAnew []any
	// violation says which kind of constraint an error broke, if any.
	violation func(error) constraint
}

type constraint int

const (
	noConstraint constraint = iota
	uniqueConstraint
	foreignKeyConstraint
)

func newStore(d dialect, now func() time.Time) *Store {
	s := &Store{dialect: d, now: now}
	s.aborted, s.abort = context.WithCancel(context.Background())
	return s
}

// OnChange sets who is told of changes as soon as this process commits them.
func (s *Store) OnChange(tell func(subjects []string)) { s.onChange.Store(&tell) }

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error {
	_, err := one(ctx, s, value[int], `SELECT 1`)
	return err
}

// Abort fails the queries under way and all later ones, so that a stalled database cannot hold up
// a shutdown.
func (s *Store) Abort() { s.abort() }

// Close releases the connections.
func (s *Store) Close() error { return errors.Join(s.reader.Close(), s.writer.Close(), s.feed.Close()) }
