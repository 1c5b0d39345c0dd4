package sqlstore

import "context"

// pace says what ends the wait for a query or a transaction.
type pace int

const (
	// steady waits for the timeout. It outlives a client that hangs up, which must not leave a
	// write half known.
	steady pace = iota
	// polling also ends with its context, so that a worker stops at once. It is for reads.
	polling
	// following is polling on the feed's own connection.
	following
	// unhurried ends with its context alone.
	unhurried
)

type paceKey struct{}

func (p pace) on(ctx context.Context) context.Context { return context.WithValue(ctx, paceKey{}, p) }

func paceOf(ctx context.Context) pace {
	p, _ := ctx.Value(paceKey{}).(pace)
	return p
}

// Unhurried returns a context whose queries and transactions have no timeout, for bulk work.
func Unhurried(ctx context.Context) context.Context { return unhurried.on(ctx) }

// bounded returns the context for one query or transaction.
func (s *Store) bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	switch paceOf(ctx) {
	case unhurried:
		return context.WithCancel(ctx)
	case steady:
		ctx = context.WithoutCancel(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, s.dialect.timeout)
	release := context.AfterFunc(s.aborted, cancel)
	return ctx, func() { release(); cancel() }
}
