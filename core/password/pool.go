package password

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/tenantgate/tenantgate/core/fault"
)

const (
	// maxWorkers bounds memory: each run holds 64 MiB.
	maxWorkers = 4
	maxWaiting = 256
	// spareRuns is how many runs' memory may await the collector. With no queue it is not called
	// sooner, since the next run would have to wait for it.
	spareRuns = 3

	// refusalPause holds back a refusal, or clients that ignore Retry-After would spin
	// and take from the gate the processor time that the pool leaves it.
	refusalPause = 500 * time.Millisecond
	retryAfter   = 5 * time.Second
)

// Pool runs hashes a few at a time, in order of arrival. A process needs one, and no clean-up.
type Pool struct {
	workers    int64
	maxWaiting int64
	restFactor int64 // a rest is at most so many times the work before it
	slots      *semaphore.Weighted

	running, waiting atomic.Int64
	runs             atomic.Uint64
}

// Stats is a pool's load.
type Stats struct {
	Running int    // calls that are hashing now
	Waiting int    // calls in the queue
	Runs    uint64 // runs of a hash function since the start
}

// NewPool returns a pool sized for this machine. When its queue is full, calls fail with
// [fault.Busy]; a call whose context ends leaves the queue and returns the context's error.
func NewPool() *Pool {
	// One run already spreads over as many processors as it has lanes.
	fit := int64(min(max(runtime.GOMAXPROCS(0)/int(today.lanes), 1), maxWorkers))
	// But it clears its memory on one, and its lanes wait for each other: a second fills those gaps.
	p := newPool(max(fit, 2), maxWaiting)
	p.restFactor = busyShare*p.workers/fit - 1
	return p
}

func newPool(workers, maxWaiting int64) *Pool {
	return &Pool{workers: workers, maxWaiting: maxWaiting, slots: semaphore.NewWeighted(workers)}
}

// Stats returns the load at this moment.
func (p *Pool) Stats() Stats {
	return Stats{Running: int(p.running.Load()), Waiting: int(p.waiting.Load()), Runs: p.runs.Load()}
}

// acquire waits for a turn. Work that needs more memory than today's hash takes more slots.
func (p *Pool) acquire(ctx context.Context, memory int64) (release func(), err error) {
	if !p.enqueue() {
		return nil, refuse(ctx)
	}
	perSlot := int64(today.memoryKiB) << 10
	slots := min(max((memory+perSlot-1)/perSlot, 1), p.workers)
	err = p.slots.Acquire(ctx, slots)
	p.waiting.Add(-1)
	if err != nil {
		return nil, err
	}
	p.running.Add(1)
	start, expected := time.Now(), wakeups()+ownWakeups*p.workers
	return func() {
		p.running.Add(-1)
		worked := time.Since(start)
		go func() { // the caller has its answer; only the next one waits
			if p.waiting.Load() > p.workers || piledUp() > (p.workers+spareRuns)*perSlot {
				collect()
			}
			rest(min(worked*time.Duration(p.restFactor), maxRest), func() int64 { return wakeups() - expected })
			p.slots.Release(slots)
		}()
	}, nil
}

func (p *Pool) enqueue() bool {
	for {
		n := p.waiting.Load()
		if n >= p.maxWaiting {
			return false
		}
		if p.waiting.CompareAndSwap(n, n+1) {
			return true
		}
	}
}

func refuse(ctx context.Context) error {
	select {
	case <-time.After(refusalPause):
	case <-ctx.Done():
	}
	err := fault.New(fault.Busy, "Too many people are signing in at once; try again shortly.")
	err.RetryAfter = retryAfter
	return err
}
