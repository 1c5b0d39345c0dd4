package session

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tenantgate/tenantgate/core/feed"
)

// cacheSize bounds the tokens that one node remembers.
const cacheSize = 200_000

// Cache is what a node remembers of sessions: known tokens, open streams and recent activity.
// It outlives a reload, while a [Service] does not.
type Cache struct {
	feed     *feed.Follower
	tokens   *feed.Cache[*Principal]
	activity *activity
	watches  sync.Map // *watch → struct{}
	stopped  atomic.Bool
}

// NewCache returns an empty cache.
func NewCache(follower *feed.Follower, store ActivityStore, log *slog.Logger, now func() time.Time) *Cache {
	return &Cache{feed: follower, tokens: feed.NewCache[*Principal](follower, cacheSize), activity: newActivity(store, log, now)}
}

// Run writes activity and ends revoked streams until ctx ends. Then it ends all streams, since
// nobody would be watching them.
func (c *Cache) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { c.activity.run(ctx) })
	workers.Go(func() { c.patrol(ctx) })
	workers.Wait()
}

// Sweep forgets the tokens that have expired or must be read again. Without it, even a quiet node's
// cache would in time fill with them.
func (c *Cache) Sweep(now time.Time) {
	c.tokens.Sweep(func(p *Principal) bool { return p.expired(now) })
}

// Stats returns about how many tokens are cached, and how many have been read from the store.
func (c *Cache) Stats() (size int, loads uint64) { return c.tokens.Stats() }
