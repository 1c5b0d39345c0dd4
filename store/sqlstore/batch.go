package sqlstore

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

const (
	// batchEvery is how soon one batch may follow another.
	batchEvery = 200 * time.Millisecond
	// batchRest follows a wait that gathered nobody, or nobody after its start. Such callers send
	// their next write only once the last is answered, so waiting would only slow their loops.
	batchRest = 10 * batchEvery
)

// batcher gathers the work for the next shared transaction.
type batcher struct {
	mu                      sync.Mutex
	jobs                    []*batchJob
	joined, next, restUntil time.Time
}

type batchJob struct {
	ctx  context.Context
	fn   func(ctx context.Context) error
	err  error
	done chan struct{}
}

// Batched is [Store.Atomic] for work that comes in streams. On SQLite, where syncing is most of a
// small write's cost, callers who follow one another closely wait a moment and share a commit. Fn
// may run twice.
func (s *Store) Batched(ctx context.Context, fn func(ctx context.Context) error) error {
	if s.isPostgres() || s.transaction(ctx) != nil {
		return s.Atomic(ctx, fn)
	}
	job := &batchJob{ctx: context.WithoutCancel(ctx), fn: fn, err: errBatchBroken, done: make(chan struct{})}
	if jobs := s.batcher.gather(job); jobs != nil {
		s.runBatch(job.ctx, jobs)
	}
	<-job.done
	return job.err
}

var errBatchBroken = fault.Unavailable(errors.New("another write of the same batch panicked"))

// gather returns the whole batch to its first caller, and nil to the others.
func (b *batcher) gather(job *batchJob) (jobs []*batchJob) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.jobs = append(b.jobs, job); len(b.jobs) > 1 {
		b.joined = time.Now()
		return nil
	}
	if wait := time.Until(b.next); wait > 0 && time.Now().After(b.restUntil) {
		b.mu.Unlock()
		time.Sleep(wait)
		b.mu.Lock()
		if b.joined.Before(b.next.Add(-batchEvery * 4 / 5)) {
			b.restUntil = time.Now().Add(batchRest)
		}
	}
	jobs, b.jobs, b.next = b.jobs, nil, time.Now().Add(batchEvery)
	return jobs
}

func (s *Store) runBatch(ctx context.Context, jobs []*batchJob) {
	for _, job := range jobs {
		defer close(job.done)
	}
	err := s.Atomic(ctx, func(ctx context.Context) error {
		for _, job := range jobs {
			if err := job.fn(context.WithValue(job.ctx, transactionKey{s}, s.transaction(ctx))); err != nil {
				return err
			}
		}
		return nil
	})
	for _, job := range jobs {
		if err == nil || len(jobs) == 1 || fault.Is(err, fault.StoreUnavailable) {
			job.err = err
		} else { // one caller's refusal is not the others'
			job.err = s.Atomic(job.ctx, job.fn)
		}
	}
}
