package session

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

// idleTimeout is how long a session may go unused; zero is for ever.
type idleTimeout time.Duration

func (s *Service) idleTimeout(a account.Account) idleTimeout {
	return idleTimeout(s.BasePolicy.Tighten(a.Policy).IdleTimeout)
}

// grain is how often a busy session's activity is written.
func (t idleTimeout) grain() time.Duration {
	if t == 0 {
		return 5 * time.Minute
	}
	return min(time.Minute, time.Duration(t)/10)
}

// passed allows two grains for activity that no node has written, so that a session may end a
// little late but never early.
func (t idleTimeout) passed(seen, now time.Time) bool {
	return t != 0 && now.Sub(seen) > time.Duration(t)+2*t.grain()
}

// seemsIdle goes by this node alone; the store knows of the others.
func (p *Principal) seemsIdle(now time.Time) bool {
	return p.idle != 0 && p.idle.passed(time.Unix(0, p.seen.Load()), now)
}

// ActivityStore notes use. Neither method reaches the change feed.
type ActivityStore interface {
	// TouchSessions notes now on those of the sessions that were last seen at or before since.
	TouchSessions(ctx context.Context, ids []string, now, since time.Time) error
	// TouchAPIKeys is the same for API keys.
	TouchAPIKeys(ctx context.Context, ids []string, now, since time.Time) error
}

// activity gathers use, to write it in batches.
type activity struct {
	store ActivityStore
	log   *slog.Logger
	now   func() time.Time

	mu      sync.Mutex
	pending map[batch]map[string]struct{}
}

type batch struct {
	keys  bool
	grain time.Duration
}

func newActivity(store ActivityStore, log *slog.Logger, now func() time.Time) *activity {
	return &activity{store: store, log: log, now: now, pending: map[batch]map[string]struct{}{}}
}

// note takes the lock only once a grain for each token.
func (a *activity) note(p *Principal, now time.Time) {
	grain, seen := p.idle.grain(), p.seen.Load()
	if now.UnixNano()-seen < int64(grain) || !p.seen.CompareAndSwap(seen, now.UnixNano()) {
		return
	}
	if p.KeyID != "" {
		a.add(batch{keys: true, grain: grain}, p.KeyID)
	} else {
		a.add(batch{grain: grain}, p.SessionID)
	}
}

func (a *activity) add(b batch, ids ...string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.pending[b] == nil {
		a.pending[b] = map[string]struct{}{}
	}
	for _, id := range ids {
		a.pending[b][id] = struct{}{}
	}
}

func (a *activity) run(ctx context.Context) {
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	var flushed time.Time
	for {
		select {
		case <-ctx.Done():
			a.flush(context.WithoutCancel(ctx))
			return
		case now := <-tick.C:
			if a.due(now.Sub(flushed)) {
				a.flush(context.WithoutCancel(ctx))
				flushed = now
			}
		}
	}
}

// due lets writes gather for as long as their grain allows, since each commit costs a sync.
func (a *activity) due(waited time.Duration) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for b := range a.pending {
		if waited >= min(time.Second, b.grain/4) {
			return true
		}
	}
	return false
}

// FlushActivity writes the activity noted so far, as [Cache.Run] does by itself.
func (c *Cache) FlushActivity(ctx context.Context) { c.activity.flush(ctx) }

func (a *activity) flush(ctx context.Context) {
	a.mu.Lock()
	pending := maps.Clone(a.pending)
	clear(a.pending)
	a.mu.Unlock()

	var err error
	for b, set := range pending {
		touch := a.store.TouchSessions
		if b.keys {
			touch = a.store.TouchAPIKeys
		}
		for ids := range slices.Chunk(slices.Sorted(maps.Keys(set)), 500) {
			if now := a.now(); err == nil {
				err = touch(ctx, ids, now, now.Add(-b.grain))
			}
			if err != nil {
				a.add(b, ids...)
			}
		}
	}
	if err != nil {
		a.log.Debug("cannot write session activity; will try again", "error", err)
	}
}
