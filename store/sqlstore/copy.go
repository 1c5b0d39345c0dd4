package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

const copyBatch = 1000

// Copied is what a copy moved.
type Copied struct {
	Rows map[string]int `json:"rows"` // by table
	// Stale is set if access changed in SQLite meanwhile, so that Postgres lacks that change.
	Stale bool `json:"stale"`
}

// CopyTo fills an empty Postgres database from a SQLite store as it is at one moment. It commits
// only when every table reads back the same.
func (s *Store) CopyTo(ctx context.Context, url string) (done Copied, err error) {
	ctx = Unhurried(ctx)
	if err := s.refuseForeignTables(ctx, url); err != nil {
		return done, err
	}
	target, err := OpenPostgres(ctx, url, s.now)
	if err != nil {
		return done, err
	}
	defer target.Close()
	snapshot, err := s.reader.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return done, err
	}
	defer snapshot.Rollback()
	frozen := context.WithValue(ctx, transactionKey{s}, &transaction{Tx: snapshot})
	before, err := s.Changes(frozen, 0, 0)
	if err != nil {
		return done, err
	}
	tables, err := s.layouts(frozen)
	if err != nil {
		return done, err
	}
	done.Rows = map[string]int{}
	err = target.Atomic(frozen, func(ctx context.Context) error {
		if err := target.dropSeeds(ctx, tables); err != nil {
			return err
		}
		for _, t := range tables {
			if done.Rows[t.name], err = t.copy(ctx, s, target); err != nil {
				return fmt.Errorf("table %s: %w", t.name, err)
			}
		}
		return nil
	})
	if err != nil {
		return done, err
	}
	after, err := s.Changes(ctx, 0, 0)
	done.Stale = after.Head != before.Head
	return done, err
}

func errHoldsData(table string) error {
	return fmt.Errorf("the target already holds data, in table %s; copy into a new, empty database", table)
}

// refuseForeignTables keeps our migrations out of a database that belongs to something else.
func (s *Store) refuseForeignTables(ctx context.Context, url string) error {
	target, err := FindPostgres(url)
	if err != nil {
		return err
	}
	defer target.Close()
	theirs, err := target.s.tableNames(ctx)
	if err != nil {
		return fmt.Errorf("cannot read the target: %w", errors.Unwrap(err))
	}
	ours, err := s.tableNames(ctx)
	if err == nil && len(theirs) > 0 && !slices.Equal(theirs, ours) {
		err = errHoldsData(theirs[0])
	}
	return err
}

// dropSeeds locks the tables and empties them, if they hold only what the migrations put there.
// A blank database says what that is.
func (s *Store) dropSeeds(ctx context.Context, tables []layout) error {
	dir, err := os.MkdirTemp("", "tenantgate-blank-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	blank, err := OpenSQLite(ctx, filepath.Join(dir, "blank.db"), s.now)
	if err != nil {
		return err
	}
	defer blank.Close()
	for _, t := range slices.Backward(tables) {
		if err := s.exec(ctx, `LOCK TABLE `+t.name); err != nil {
			return err
		}
		seeds, err := t.read(ctx, blank, nil)
		if err != nil {
			return err
		}
		if held, err := t.read(ctx, s, nil); err != nil {
			return err
		} else if held != seeds {
			return errHoldsData(t.name)
		}
		if err := s.exec(ctx, `DELETE FROM `+t.name); err != nil {
			return err
		}
	}
	return nil
}

func (t layout) copy(ctx context.Context, from, to *Store) (int, error) {
	var batch [][]any
	flush := func() error {
		_, err := to.insertRows(ctx, t.name, t.columns, batch, "")
		batch = batch[:0]
		return err
	}
	sent, err := t.read(ctx, from, func(row []any) error {
		if batch = append(batch, row); len(batch) < copyBatch {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		return 0, err
	}
	arrived, err := t.read(ctx, to, nil)
	if err == nil && arrived != sent {
		err = fmt.Errorf("its %d rows read back as %d rows that are not the same, so nothing was copied", sent.rows, arrived.rows)
	}
	return sent.rows, err
}
