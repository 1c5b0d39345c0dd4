// Package feed keeps each node's caches true. Whatever changes access names its subjects (a
// user, a session, an account …) in a feed, in the same transaction; a [Follower] reads the feed,
// and a [Cache] forgets whatever was loaded before a change to one of its subjects.
package feed

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/transient"
)

// pollEvery bounds how late a node learns of a change when no bell rings.
const pollEvery = 250 * time.Millisecond

// Change says that something about a subject changed. Changes are numbered without gaps.
type Change struct {
	Seq     int64
	Subject string
	// Print differs between two changes with one number, as when a failover loses the newest writes.
	Print string
}

// Page is a stretch of the feed.
type Page struct {
	Changes []Change // in order
	Head    int64    // the number of the newest change, read no later than Changes
	Floor   int64    // changes up to this number have been swept

	// The prints of the change that the page follows and of the newest; "" where there is none.
	AfterPrint, HeadPrint string
}

// Store holds the feed.
type Store interface {
	// Changes returns at most limit changes numbered above after.
	Changes(ctx context.Context, after int64, limit int) (Page, error)
}

// Follower applies the feed on one node.
type Follower struct {
	stamps
	store Store
	bell  transient.Bell // nil on a single node
	log   *slog.Logger
	now   func() time.Time

	syncing sync.Mutex
	cursor  int64                     // every change up to here is applied; -1 before the first read
	print   string                    // of the change at the cursor
	synced  atomic.Pointer[time.Time] // every change committed before then is applied

	read, ring, applied chan struct{}
}

// NewFollower returns a follower that counts as stale until its first [Follower.Sync].
func NewFollower(store Store, bell transient.Bell, log *slog.Logger, now func() time.Time) *Follower {
	f := &Follower{
		stamps: newStamps(), store: store, bell: bell, log: log, now: now, cursor: -1,
		read: make(chan struct{}, 1), ring: make(chan struct{}, 1), applied: make(chan struct{}, 1),
	}
	f.synced.Store(new(time.Time))
	return f
}

// Changed applies changes that this node has just committed, and wakes the other nodes.
func (f *Follower) Changed(subjects []string) {
	for _, subject := range subjects {
		f.evict(subject)
	}
	nudge(f.applied)
	nudge(f.ring)
}

// Applied yields a value after changes have been applied. It serves one reader.
func (f *Follower) Applied() <-chan struct{} { return f.applied }

// Lag is how old this node's knowledge of the feed is.
func (f *Follower) Lag(now time.Time) time.Duration { return now.Sub(*f.synced.Load()) }

var errStale = fault.Unavailable(errors.New("the change feed has been unreadable for longer than max_staleness"))

// Trust returns [fault.StoreUnavailable] once the lag is past maxStaleness.
func (f *Follower) Trust(now time.Time, maxStaleness time.Duration) error {
	if f.Lag(now) > maxStaleness {
		return errStale
	}
	return nil
}

// Sync applies every change committed so far.
func (f *Follower) Sync(ctx context.Context) error {
	f.syncing.Lock()
	defer f.syncing.Unlock()
	for {
		began, before, limit := f.now(), f.cursor, 1000
		if before < 0 {
			limit = 0
		}
		page, err := f.store.Changes(ctx, before, limit)
		if err != nil {
			return err
		}
		f.apply(page)
		if f.cursor >= page.Head {
			f.synced.Store(&began)
			return nil
		}
		if f.cursor == before {
			return errors.New("a change is missing from the feed")
		}
	}
}

func (f *Follower) apply(page Page) {
	// We cannot know what we missed: it was swept, or the database went back in time.
	if f.cursor < page.Floor || f.cursor > page.Head || f.print != page.AfterPrint {
		f.evictAll()
		f.cursor, f.print = page.Head, page.HeadPrint
		nudge(f.applied)
		return
	}
	for _, change := range page.Changes {
		f.evict(change.Subject)
		// Stop at a gap, so that a change which shows up late is still read.
		if change.Seq == f.cursor+1 {
			f.cursor, f.print = change.Seq, change.Print
		}
	}
	if len(page.Changes) > 0 {
		nudge(f.applied)
	}
}

// Run follows the feed until ctx ends.
func (f *Follower) Run(ctx context.Context) {
	var bell sync.WaitGroup
	defer bell.Wait()
	if f.bell != nil {
		bell.Go(func() { f.bell.Listen(ctx, func() { nudge(f.read) }) })
		bell.Go(func() { f.ringAfterChanges(ctx) })
	}
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-poll.C:
		case <-f.read:
		}
		err := f.Sync(ctx)
		switch {
		case err != nil && !failing && ctx.Err() == nil:
			f.log.Error("cannot read the change feed; serving known tokens until max_staleness", "error", err)
		case err == nil && failing:
			f.log.Info("the change feed is readable again")
		}
		failing = err != nil
	}
}

func (f *Follower) ringAfterChanges(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-f.ring:
			if err := f.bell.Ring(ctx); err != nil {
				f.log.Debug("cannot wake the other nodes; they will poll", "error", err)
			}
		}
	}
}

func nudge(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
