// Package transient holds short-lived state: tickets, codes, provider state and counters.
// Start with [NewBox]. Losing all of it loses only sign-ins in progress.
package transient

import (
	"context"
	"time"
)

// Store is Redis when that is configured, and SQL otherwise. An expired key is absent to every
// method, and a failure is a [fault.StoreUnavailable]. A key is a value or a counter, never both.
type Store interface {
	// Put stores a value, replacing any other.
	Put(ctx context.Context, key string, value []byte, ttl time.Duration) error
	// Add stores a value only if the key is absent. Of concurrent callers, one gets true.
	Add(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error)
	// Replace stores a value only if the key is present, so that nothing taken comes back.
	Replace(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error)
	// Get returns a value, or nil.
	Get(ctx context.Context, key string) ([]byte, error)
	// Take removes and returns a value, or nil. Of concurrent callers, at most one gets it.
	Take(ctx context.Context, key string) ([]byte, error)
	// Delete removes a value or a counter, if it is there.
	Delete(ctx context.Context, key string) error

	// Incr adds one to a counter. The first call starts it, to last for ttl.
	Incr(ctx context.Context, key string, ttl time.Duration) (Counter, error)
	// Count reads a counter; an absent one is zero.
	Count(ctx context.Context, key string) (Counter, error)
	// Expire makes a present key last for ttl from now.
	Expire(ctx context.Context, key string, ttl time.Duration) error
}

// Counter is a count and the time until it is forgotten.
type Counter struct {
	N    int
	Left time.Duration
}

// Bell wakes the nodes that follow the change feed. It is a hint: rings may be lost.
type Bell interface {
	// Ring wakes every listener, on all nodes.
	Ring(ctx context.Context) error
	// Listen calls wake after each ring, and each time that it connects, since it may have
	// missed some. It reconnects by itself and returns when ctx ends.
	Listen(ctx context.Context, wake func())
}
