package limit

import (
	"context"
	"time"
)

// evenTime is well above what a few writes to a healthy store take.
const evenTime = 200 * time.Millisecond

// Even returns a function that waits until a fixed time has passed since this call. Defer it around
// work that is done only for a known address, so that the time of the answer does not tell.
func (l *Limiter) Even(ctx context.Context) (wait func()) {
	if !l.applies(ctx) {
		return func() {}
	}
	over := time.After(evenTime)
	return func() {
		select {
		case <-over:
		case <-ctx.Done():
		}
	}
}
