package sso

import (
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	// freshFor is how long a withdrawn key keeps working.
	freshFor = time.Hour
	// usableFor is how long the last good copy serves while it cannot be refreshed.
	usableFor = 24 * time.Hour
	// failurePause spares a provider that is down; stalePause spares our users the wait as well.
	failurePause = time.Second
	stalePause   = time.Minute
	// reloadPause keeps forged signatures from turning into a flood of fetches.
	reloadPause = 5 * time.Second
)

// cached is a document of a provider's, loaded on first use. Concurrent callers share one load.
type cached[T any] struct {
	load func(context.Context) (*T, error)
	now  func() time.Time
	warn func(error) // may be nil

	mu         sync.Mutex
	value      *T
	loadedAt   time.Time
	err        error // of the last load
	failedAt   time.Time
	reloadedAt time.Time
	loading    chan struct{} // closed when the load in progress ends
}

// get returns the document, loading it if it is absent or old.
func (c *cached[T]) get(ctx context.Context) (*T, error) {
	return c.read(ctx, func(now time.Time) bool {
		switch {
		case c.value != nil && now.Sub(c.loadedAt) < freshFor:
			return false
		case c.err == nil:
			return true
		case c.usable(now):
			return now.Sub(c.failedAt) >= stalePause
		}
		return now.Sub(c.failedAt) >= failurePause
	})
}

// reload is get for a caller who met a key that the copy it has seen does not hold.
func (c *cached[T]) reload(ctx context.Context, seen *T) (*T, error) {
	return c.read(ctx, func(now time.Time) bool {
		if c.value != seen {
			return false
		}
		if c.loading != nil {
			return true
		}
		if now.Sub(c.reloadedAt) < reloadPause {
			return false
		}
		c.reloadedAt = now
		return true
	})
}

// read waits for a load if due, which runs under the lock, says so.
func (c *cached[T]) read(ctx context.Context, due func(now time.Time) bool) (*T, error) {
	var done chan struct{}
	c.mu.Lock()
	if due(c.now()) {
		if c.loading == nil {
			c.loading = make(chan struct{})
			go c.run(context.WithoutCancel(ctx)) // others may be waiting when this caller gives up
		}
		done = c.loading
	}
	c.mu.Unlock()

	if done != nil {
		select {
		case <-done:
		case <-ctx.Done():
			return nil, unavailable(ctx.Err())
		}
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.usable(c.now()) {
		return nil, unavailable(c.err)
	}
	return c.value, nil
}

func (c *cached[T]) usable(now time.Time) bool {
	return c.value != nil && now.Sub(c.loadedAt) < usableFor
}

func (c *cached[T]) run(ctx context.Context) {
	var value *T
	var err error
	defer func() {
		// Nothing above this goroutine would catch a parser's panic over a tenant's document.
		if r := recover(); r != nil {
			err = fmt.Errorf("reading the provider's document: %v", r)
		}
		c.finish(value, err)
	}()
	value, err = c.load(ctx)
}

func (c *cached[T]) finish(value *T, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err = err; err == nil {
		c.value, c.loadedAt = value, c.now()
	} else if c.failedAt = c.now(); c.warn != nil && c.usable(c.failedAt) {
		c.warn(err)
	}
	close(c.loading)
	c.loading = nil
}
