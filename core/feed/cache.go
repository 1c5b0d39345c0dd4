package feed

import (
	"context"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/singleflight"

	"github.com/tenantgate/tenantgate/internal/bounded"
)

// Cache is a bounded cache that the feed keeps true.
type Cache[V any] struct {
	feed    *Follower
	entries bounded.Map[*entry[V]]
	recent  *recent[V]
	loads   singleflight.Group
	misses  atomic.Uint64

	absences bounded.Map[*entry[V]]
	isAbsent func(V) bool // nil if there are no absences
}

type entry[V any] struct {
	value V
	mark  Mark
	key   string
	hash  uint64 // for [recent]
}

// Loader reads a value from the store and names the subjects on which it depends.
type Loader[V any] func(ctx context.Context) (value V, subjects []string, err error)

// NewCache returns a cache of at most size values.
func NewCache[V any](feed *Follower, size int) *Cache[V] {
	return &Cache[V]{feed: feed, entries: bounded.New[*entry[V]](size), recent: newRecent[V]()}
}

// NewLookupCache returns a cache in which nil says that a key names nothing. Anybody can make up
// such keys, so they have room of their own, and push out nothing that exists.
func NewLookupCache[T any](feed *Follower, size, absences int) *Cache[*T] {
	c := NewCache[*T](feed, size)
	c.absences, c.isAbsent = bounded.New[*entry[*T]](absences), func(value *T) bool { return value == nil }
	return c
}

// Get returns a cached value, and whether none of its subjects has changed.
func (c *Cache[V]) Get(key string) (value V, ok bool) {
	if e := c.recent.get(key); e != nil && c.feed.Holds(e.mark) {
		return e.value, true
	}
	e, holds := c.find(key)
	if e == nil {
		return value, false
	}
	return e.value, holds
}

func (c *Cache[V]) find(key string) (e *entry[V], holds bool) {
	e, found := c.entries.Get(key)
	if holds = found && c.feed.Holds(e.mark); holds {
		c.recent.put(e)
	}
	if holds || c.isAbsent == nil {
		return e, holds
	}
	e, found = c.absences.Get(key)
	return e, found && c.feed.Holds(e.mark)
}

func (c *Cache[V]) keep(key string, e *entry[V]) {
	room := c.entries
	if c.isAbsent != nil && c.isAbsent(e.value) {
		room = c.absences
	}
	e.key, e.hash = strings.Clone(key), c.recent.hash(key) // the key may be a slice of a whole header
	room.Set(e.key, e)
	c.recent.put(e)
}

// Load reads a value afresh and caches it. Concurrent callers share one read. Errors are not cached.
func (c *Cache[V]) Load(ctx context.Context, key string, load Loader[V]) (V, error) {
	return c.LoadUnless(ctx, key, func(V) bool { return false }, load)
}

// LoadUnless is [Cache.Load], but returns a cached value that serves, as when another caller's
// read ended after this one's miss.
func (c *Cache[V]) LoadUnless(ctx context.Context, key string, serves func(V) bool, load Loader[V]) (V, error) {
	asked := c.feed.Begin()
	for {
		shared, err, _ := c.loads.Do(key, func() (any, error) {
			// It keeps its own mark. A new one could be later than a change that is still being noted.
			if e, holds := c.find(key); holds && serves(e.value) {
				return e, nil
			}
			c.misses.Add(1)
			mark := c.feed.Begin()
			// One caller's leaving must not fail the others; the store bounds the wait.
			value, subjects, err := load(context.WithoutCancel(ctx))
			e := &entry[V]{value: value, mark: c.feed.Depend(mark, subjects...)}
			if err == nil {
				c.keep(key, e)
			}
			return e, err
		})
		// The read that we joined may have begun before a change that was acknowledged before we asked.
		if e := shared.(*entry[V]); err != nil || e.mark.at >= asked.at || c.feed.Holds(e.mark) {
			return e.value, err
		}
	}
}

// Sweep frees the room of values that a change has spoilt, or that expired picks.
func (c *Cache[V]) Sweep(expired func(V) bool) {
	c.entries.DeleteFunc(func(e *entry[V]) bool { return expired(e.value) || !c.feed.Holds(e.mark) })
	c.recent.clear()
}

// Stats returns about how many values are cached, and how many have been read afresh.
func (c *Cache[V]) Stats() (size int, loads uint64) { return c.entries.Len(), c.misses.Load() }
