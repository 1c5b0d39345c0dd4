package session

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// recheckPatience, after a poll of the feed, still closes a revoked stream within two seconds.
const recheckPatience = 1500 * time.Millisecond

// watch is an open stream.
type watch struct {
	service    *Service
	principal  atomic.Pointer[Principal]
	allowed    func(*Principal) bool
	end        func()
	rechecking atomic.Bool
}

// Watch calls end when a principal's session or key ends, or allowed stops holding for it. The
// expiry of one access token does not count. Call stop when the stream closes by itself.
func (s *Service) Watch(p *Principal, allowed func(*Principal) bool, end func()) (stop func()) {
	w := &watch{service: s, allowed: allowed, end: sync.OnceFunc(end)}
	w.principal.Store(p)
	s.Cache.watches.Store(w, struct{}{})
	if s.Cache.stopped.Load() {
		w.close()
	}
	return func() { s.Cache.watches.Delete(w) }
}

// patrol inspects the streams after every change, and twice a second for the passing of time. It
// never waits for the store, which would keep it from the streams that it has yet to end.
func (c *Cache) patrol(ctx context.Context) {
	var rechecks sync.WaitGroup
	defer rechecks.Wait()
	readers := make(chan struct{}, 8)
	tick := time.NewTicker(500 * time.Millisecond)
	defer tick.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-c.feed.Applied():
		case <-tick.C:
		}
		for key := range c.watches.Range {
			w := key.(*watch)
			switch now := w.service.Now(); {
			case c.feed.Trust(now, w.service.MaxStaleness) != nil:
				w.close()
			case w.inDoubt(now) && w.rechecking.CompareAndSwap(false, true):
				rechecks.Go(func() { w.recheck(ctx, readers) })
			}
		}
	}
	c.stopped.Store(true)
	for w := range c.watches.Range {
		w.(*watch).close()
	}
}

func (w *watch) inDoubt(now time.Time) bool {
	p := w.principal.Load()
	lapsed := !p.until.IsZero() && !now.Before(p.until)
	return !w.service.Cache.feed.Holds(p.mark) || lapsed || p.seemsIdle(now)
}

// recheck reads a stream's principal again, in one of the readers' places. What cannot be read in
// time is closed too: the client can reconnect.
func (w *watch) recheck(ctx context.Context, readers chan struct{}) {
	defer w.rechecking.Store(false)
	ctx, cancel := context.WithTimeout(ctx, recheckPatience)
	defer cancel()
	defer context.AfterFunc(ctx, w.close)()
	select {
	case readers <- struct{}{}:
		defer func() { <-readers }()
	case <-ctx.Done():
		w.close()
		return
	}
	// The patrol passes us by meanwhile, so a change during the read is ours to notice.
	for current := false; !current && ctx.Err() == nil; {
		fresh, err := w.service.reread(ctx, w.principal.Load())
		if err != nil || !w.allowed(fresh) {
			w.close()
			return
		}
		w.principal.Store(fresh)
		current = w.service.Cache.feed.Holds(fresh.mark)
	}
}

func (w *watch) close() {
	w.service.Cache.watches.Delete(w)
	w.end()
}

func (s *Service) reread(ctx context.Context, p *Principal) (*Principal, error) {
	if p.KeyID == "" {
		return s.readGrant(ctx, p.GrantID)
	}
	fresh, err := s.readKeyBy(ctx, s.Store.StandingOfKeyID, p.KeyID)
	if err != nil {
		return nil, err
	}
	if fresh.expired(s.Now()) {
		return nil, errExpired
	}
	return fresh, fresh.refusal
}
