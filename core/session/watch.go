package session

import (
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// watch is an open stream.
type watch struct {
	service   *Service
	principal atomic.Pointer[Principal]
	allowed   func(*Principal) bool
	end       func()
}

// Watch calls end when a principal's session or key ends, or allowed stops holding for it. The
// expiry of one access token does not count. Call stop when the stream closes by itself.
func (s *Service) Watch(p *Principal, allowed func(*Principal) bool, end func()) (stop func()) {
	w := &watch{service: s, allowed: allowed, end: end}
	w.principal.Store(p)
	s.Cache.watches.Store(w, struct{}{})
	if s.Cache.stopped.Load() {
		end()
	}
	return func() { s.Cache.watches.Delete(w) }
}

// patrol inspects the streams after every change, and twice a second for the passing of time.
func (c *Cache) patrol(ctx context.Context) {
	tick := time.NewTicker(500 * time.Millisecond)
	defer tick.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-c.feed.Applied():
		case <-tick.C:
		}
		c.inspect(ctx)
	}
	c.stopped.Store(true)
	for w := range c.watches.Range {
		w.(*watch).end()
	}
}

func (c *Cache) inspect(ctx context.Context) {
	var reads errgroup.Group
	reads.SetLimit(8)
	for key := range c.watches.Range {
		w := key.(*watch)
		p, now := w.principal.Load(), w.service.Now()
		lapsed := !p.until.IsZero() && !now.Before(p.until)
		switch {
		case c.feed.Trust(now, w.service.MaxStaleness) != nil:
			w.end()
		case !c.feed.Holds(p.mark) || lapsed || p.seemsIdle(now):
			reads.Go(func() error {
				// What cannot be read again is closed too: the client can reconnect.
				if fresh, err := w.service.reread(ctx, p); err == nil && w.allowed(fresh) {
					w.principal.Store(fresh)
				} else {
					c.watches.Delete(w)
					w.end()
				}
				return nil
			})
		}
	}
	_ = reads.Wait() // none fails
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
