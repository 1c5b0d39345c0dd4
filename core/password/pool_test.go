package password

import (
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

// occupy starts a run that lasts until finish is closed, and waits until it runs or queues.
func occupy(ctx context.Context, p *Pool, memory int64, finish <-chan struct{}) <-chan error {
	result := make(chan error, 1)
	go func() {
		_, err := p.derive(ctx, secret, []recipe{{memory: memory, derive: func([]byte) ([]byte, error) {
			<-finish
			return nil, nil
		}}})
		result <- err
	}()
	synctest.Wait()
	return result
}

func wantStats(t *testing.T, p *Pool, want Stats) {
	t.Helper()
	synctest.Wait()
	if got := p.Stats(); got != want {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

func TestQueueIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool, finish := newPool(1, 2), make(chan struct{})
		leaving, leave := context.WithCancel(t.Context())
		occupy(t.Context(), pool, 0, finish)
		left := occupy(leaving, pool, 0, finish)
		occupy(t.Context(), pool, 0, finish)

		_, err := pool.Match(t.Context(), secret, nil)
		if !fault.Is(err, fault.Busy) || fault.From(err).RetryAfter <= 0 {
			t.Errorf("full queue: got %v", err)
		}
		wantStats(t, pool, Stats{Running: 1, Waiting: 2, Runs: 1})

		leave()
		if err := <-left; !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled: got %v", err)
		}
		wantStats(t, pool, Stats{Running: 1, Waiting: 1, Runs: 1})

		close(finish)
		wantStats(t, pool, Stats{Runs: 2})
	})
}

func TestBurstWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool, finish := NewPool(), make(chan struct{})
		for range 100 {
			occupy(t.Context(), pool, 0, finish)
		}
		close(finish)
		wantStats(t, pool, Stats{Runs: 100})
	})
}

func TestLargeHashTakesEveryWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool, finish := newPool(2, 2), make(chan struct{})
		occupy(t.Context(), pool, maxMemory, finish)
		occupy(t.Context(), pool, 0, finish)
		wantStats(t, pool, Stats{Running: 1, Waiting: 1, Runs: 1})
		close(finish)
	})
}

func TestRest(t *testing.T) {
	const limit = 300 * time.Millisecond
	for _, tc := range []struct {
		name           string
		inTurn, per1ms int64
		want           time.Duration
	}{
		{name: "idle process", inTurn: -ownWakeups / 2},
		{name: "traffic that has ended", inTurn: 50, want: 50 * restPerWakeup},
		{name: "heavy traffic", inTurn: 50, per1ms: 20, want: limit},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			rest(limit, func() int64 { return tc.inTurn + tc.per1ms*time.Since(start).Milliseconds() })
			if got := time.Since(start); got != tc.want {
				t.Errorf("%s: rested %v, want %v", tc.name, got, tc.want)
			}
		})
	}
}

// The metric's meaning is the runtime's to change; resting would then silently stop.
func TestWakeupsCountsScheduling(t *testing.T) {
	const goroutines = 8000
	before := wakeups()
	for range goroutines {
		done := make(chan struct{})
		go close(done)
		<-done
	}
	if got := wakeups() - before; got < goroutines || got > 4*goroutines {
		t.Errorf("counted %d wake-ups for %d goroutines and their waiter", got, goroutines)
	}
}

func TestSpentMemoryDoesNotPileUpWithoutAQueue(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	p, perRun := newPool(1, 1), int64(today.memoryKiB)<<10
	runtime.GC()
	for run := range 10 {
		release, err := p.acquire(t.Context(), perRun)
		if err != nil {
			t.Fatal(err)
		}
		runtime.KeepAlive(make([]byte, perRun))
		// A run may begin with the allowance full, and add its own.
		if held := piledUp() / perRun; held > p.workers+spareRuns+1 {
			t.Errorf("run %d: the heap holds the memory of %d runs", run, held)
		}
		release()
	}
}
