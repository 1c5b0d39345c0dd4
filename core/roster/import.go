package roster

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
)

const batchSize = 1000

// Import stores all of a plan's users, or none. It calls progress with each further number done.
func (s *Service) Import(ctx context.Context, plan *Plan, progress func(users int)) (Tally, error) {
	if plan.MistakeCount > 0 {
		return Tally{}, errors.New("a file with mistakes cannot be imported")
	}
	var added int
	err := s.Accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		for _, t := range plan.targets {
			n, err := s.fill(ctx, t, progress)
			if err == nil && n > 0 {
				err = s.record(ctx, t.ID, "users.imported", n)
			}
			if err != nil {
				return err
			}
			added += n
		}
		return nil
	})
	if err != nil {
		return Tally{}, err
	}
	// Some may have joined since the plan was made.
	return Tally{Added: added, Existing: plan.Existing + plan.Added - added}, nil
}

func (s *Service) fill(ctx context.Context, t *target, progress func(int)) (added int, err error) {
	// With ids and addresses in order each index grows at one end, and SQLite's write lock is held less long.
	slices.SortFunc(t.adding, func(a, b *entry) int { return strings.Compare(a.email, b.email) })
	ids, now := sortedIDs(len(t.adding)+len(t.replacing)), s.Accounts.Now()
	next := func(e *entry) account.User {
		u := e.user(t.ID)
		u.ID, u.CreatedAt, ids = ids[0].String(), now, ids[1:]
		return u
	}
	for entries := range slices.Chunk(t.adding, batchSize) {
		batch := make([]account.User, len(entries))
		for i, e := range entries {
			batch[i] = next(e)
		}
		n, err := s.Store.CreateUsers(ctx, batch)
		if err != nil {
			return 0, err
		}
		added += n
		progress(len(batch))
	}
	for _, e := range t.replacing {
		if err := s.Accounts.InsertUser(ctx, account.Operator, next(e)); err != nil {
			return 0, err
		}
		progress(1)
	}
	return added + len(t.replacing), nil
}

func sortedIDs(n int) []uuid.UUID {
	ids := make([]uuid.UUID, n)
	for i := range ids {
		ids[i] = uuid.New()
	}
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) })
	return ids
}
