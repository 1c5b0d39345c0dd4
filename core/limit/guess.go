package limit

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

// guessBounds cap a user's wrong short codes. The first alone would let a patient guesser find a
// six-digit code within a year.
var guessBounds = []struct {
	most   int
	window time.Duration
}{{10, 15 * time.Minute}, {30, 24 * time.Hour}}

// Guess counts one try of a user's short code, from whatever address or ticket, and returns
// [fault.LockedOut] if it is one too many. Call it before comparing, so that parallel guesses get
// no more tries. It holds even when limits are off, and a new password does not start it afresh.
func (l *Limiter) Guess(ctx context.Context, kind, userID string) error {
	for _, bound := range guessBounds {
		counter, err := l.store.Incr(ctx, l.guessKey(kind, userID, bound.window), bound.window)
		if err != nil {
			return err
		}
		if counter.N > bound.most {
			refusal := fault.New(fault.LockedOut, "Too many wrong codes; try again later.")
			refusal.RetryAfter = counter.Left
			return refusal
		}
	}
	return nil
}

// ForgetGuesses clears what [Limiter.Guess] counted, after a right code.
func (l *Limiter) ForgetGuesses(ctx context.Context, kind, userID string) error {
	for _, bound := range guessBounds {
		if err := l.store.Delete(ctx, l.guessKey(kind, userID, bound.window)); err != nil {
			return err
		}
	}
	return nil
}

func (l *Limiter) guessKey(kind, userID string, window time.Duration) string {
	return "guess:" + l.vault.MAC(kind, userID, window.String())
}
