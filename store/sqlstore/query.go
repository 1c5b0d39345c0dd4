package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"strconv"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
)

// connection is a pool or a transaction.
type connection interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// connect returns ctx's transaction, or else the right pool and a context with a timeout.
func (s *Store) connect(ctx context.Context, query string) (context.Context, connection, context.CancelFunc) {
	if tx := s.transaction(ctx); tx != nil {
		return ctx, tx, func() {}
	}
	ctx, cancel := s.bounded(ctx)
	if paceOf(ctx) == following {
		return ctx, s.feed, cancel
	}
	if strings.HasPrefix(query, "SELECT") {
		return ctx, s.reader, cancel
	}
	return ctx, s.writer, cancel
}

// affect runs a statement and returns how many rows it changed.
func (s *Store) affect(ctx context.Context, query string, args ...any) (int64, error) {
	ctx, conn, cancel := s.connect(ctx, query)
	defer cancel()
	result, err := conn.ExecContext(ctx, query, encode(args)...)
	if err != nil {
		return 0, s.explain(err)
	}
	n, err := result.RowsAffected()
	return n, s.explain(err)
}

// exec runs a statement.
func (s *Store) exec(ctx context.Context, query string, args ...any) error {
	_, err := s.affect(ctx, query, args...)
	return err
}

// execOne runs a statement that must change a row.
func (s *Store) execOne(ctx context.Context, query string, args ...any) error {
	n, err := s.affect(ctx, query, args...)
	if err == nil && n == 0 {
		err = errNotFound
	}
	return err
}

// stream scans each of a query's rows to where fields says, and then calls visit.
func (s *Store) stream(ctx context.Context, fields func() []any, visit func() error, query string, args ...any) error {
	ctx, conn, cancel := s.connect(ctx, query)
	defer cancel()
	ctx, stale := watchDemotion(ctx)
	rows, err := conn.QueryContext(ctx, query, encode(args)...)
	if err != nil {
		return s.explain(err)
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := rows.Scan(decode(fields())...); err != nil {
			return s.explain(err)
		}
		if err := visit(); err != nil {
			return err
		}
	}
	if stale.Load() {
		return s.explain(errDemoted)
	}
	return s.explain(rows.Err())
}

// many returns a query's rows. Fields says where in a T each column goes.
func many[T any](ctx context.Context, s *Store, fields func(*T) []any, query string, args ...any) ([]T, error) {
	var all []T
	next := func() []any {
		all = append(all, *new(T))
		return fields(&all[len(all)-1])
	}
	if err := s.stream(ctx, next, func() error { return nil }, query, args...); err != nil {
		return nil, err
	}
	return all, nil
}

// one returns a query's first row, or [fault.NotFound].
func one[T any](ctx context.Context, s *Store, fields func(*T) []any, query string, args ...any) (item T, err error) {
	all, err := many(ctx, s, fields, query, args...)
	if err != nil {
		return item, err
	}
	if len(all) == 0 {
		return item, errNotFound
	}
	return all[0], nil
}

// optional turns a missing row into the zero value.
func optional[T any](item T, err error) (T, error) {
	if errors.Is(err, errNotFound) {
		err = nil
	}
	return item, err
}

// value is the fields of a row with one column.
func value[T any](v *T) []any { return []any{v} }

// placeholders returns "$first, $first+1, …" for n arguments.
func placeholders(first, n int) string {
	list := make([]string, n)
	for i := range list {
		list[i] = "$" + strconv.Itoa(first+i)
	}
	return strings.Join(list, ", ")
}

var errNotFound = fault.New(fault.NotFound, "That does not exist.")

// explain turns a driver's error into one of the three that core knows.
func (s *Store) explain(err error) error {
	if err == nil {
		return nil
	}
	switch s.dialect.violation(err) {
	case uniqueConstraint:
		return fault.Wrap(err, fault.Conflict, "That already exists.")
	case foreignKeyConstraint:
		return fault.Wrap(err, fault.NotFound, "That no longer exists.")
	default:
		return fault.Unavailable(err)
	}
}
