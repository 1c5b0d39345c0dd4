package mail

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// memoryStore keeps the promises of [Store] for the outbox's tests.
type memoryStore struct {
	mu   sync.Mutex
	rows []*row
	down atomic.Bool
}

type row struct {
	Queued
	due time.Time
}

func (s *memoryStore) change(fn func()) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.down.Load() {
		return errors.New("the store is down")
	}
	fn()
	return nil
}

func (s *memoryStore) EnqueueMail(_ context.Context, m Queued) error {
	return s.change(func() { s.rows = append(s.rows, &row{m, m.CreatedAt}) })
}

func (s *memoryStore) ClaimMail(_ context.Context, now, until time.Time, limit int) (due []Queued, err error) {
	err = s.change(func() {
		for _, r := range s.rows {
			if len(due) < limit && !r.due.After(now) {
				r.due = until
				r.Attempts++
				due = append(due, r.Queued)
			}
		}
	})
	return due, err
}

func (s *memoryStore) DeferMail(_ context.Context, id string, due time.Time) error {
	return s.change(func() {
		for _, r := range s.rows {
			if r.ID == id {
				r.due = due
			}
		}
	})
}

func (s *memoryStore) DeleteMail(_ context.Context, id string) error {
	return s.change(func() { s.rows = slices.DeleteFunc(s.rows, func(r *row) bool { return r.ID == id }) })
}

func (s *memoryStore) AfterCommit(_ context.Context, fn func()) { fn() }

func (s *memoryStore) waiting() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.rows)
}
