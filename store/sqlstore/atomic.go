package sqlstore

import (
	"context"
	"database/sql"
	"slices"
)

// transaction is an open transaction, and what is to happen when it commits.
type transaction struct {
	*sql.Tx
	subjects []string
	after    []func()

	usersCreated int // in bulk
}

// transactionKey holds the store, since a copy has transactions open on two at once.
type transactionKey struct{ store *Store }

func (s *Store) transaction(ctx context.Context) *transaction {
	tx, _ := ctx.Value(transactionKey{s}).(*transaction)
	return tx
}

// Atomic runs fn in one transaction, or in ctx's if it has one. On Postgres a statement that
// fails spoils the rest, so fn must return its error.
func (s *Store) Atomic(ctx context.Context, fn func(ctx context.Context) error) error {
	if s.transaction(ctx) != nil {
		return fn(ctx)
	}
	ctx, cancel := s.bounded(ctx)
	defer cancel()
	begun, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return s.explain(err)
	}
	defer func() { _ = begun.Rollback() }()
	tx := &transaction{Tx: begun}
	ctx = context.WithValue(ctx, transactionKey{s}, tx)
	if err := s.work(ctx, tx, fn); err != nil {
		return err
	}
	err = begun.Commit()
	// Evict after a failed commit too: it may have gone through, with only the answer lost.
	if tell := s.onChange.Load(); tell != nil && len(tx.subjects) > 0 {
		(*tell)(tx.subjects)
	}
	if err != nil {
		return s.explain(err)
	}
	for _, fn := range tx.after {
		fn()
	}
	return nil
}

// work runs all of a transaction's statements. Bulk work may pause, so its guard goes up only for
// the feed, on which every revocation waits.
func (s *Store) work(ctx context.Context, tx *transaction, fn func(ctx context.Context) error) error {
	steps := []func(context.Context) error{s.guard, fn}
	if paceOf(ctx) == unhurried {
		slices.Reverse(steps)
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return s.appendChanges(ctx, tx.subjects)
}

func (s *Store) guard(ctx context.Context) error {
	if s.dialect.guard == "" {
		return nil
	}
	return s.exec(ctx, s.dialect.guard)
}

// AfterCommit runs fn once ctx's transaction has committed, or at once if it has none.
func (s *Store) AfterCommit(ctx context.Context, fn func()) {
	if tx := s.transaction(ctx); tx != nil {
		tx.after = append(tx.after, fn)
	} else {
		fn()
	}
}

// changing runs fn in a transaction that tells the change feed of the subjects.
func (s *Store) changing(ctx context.Context, fn func(ctx context.Context) error, subjects ...string) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		s.announce(ctx, subjects...)
		return fn(ctx)
	})
}

// announce tells the change feed of the subjects, when ctx's transaction commits.
func (s *Store) announce(ctx context.Context, subjects ...string) {
	tx := s.transaction(ctx)
	tx.subjects = append(tx.subjects, subjects...)
}
