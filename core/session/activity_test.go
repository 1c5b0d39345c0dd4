package session

import (
	"context"
	"log/slog"
	"strconv"
	"testing"
	"testing/synctest"
	"time"
)

// touchCounter notes how often activity is written, and how late.
type touchCounter struct {
	ActivityStore
	began            time.Time
	writes, sessions int
	longest          time.Duration
}

func (c *touchCounter) TouchSessions(_ context.Context, ids []string, now, _ time.Time) error {
	c.writes, c.sessions = c.writes+1, c.sessions+len(ids)
	for _, id := range ids {
		millis, _ := strconv.Atoi(id)
		c.longest = max(c.longest, now.Sub(c.began)-time.Duration(millis)*time.Millisecond)
	}
	return nil
}

func TestActivityGathersForAsLongAsItsGrainAllows(t *testing.T) {
	for idle, want := range map[time.Duration]struct {
		writes int
		within time.Duration
	}{
		0:               {11, time.Second},
		time.Hour:       {11, time.Second},
		2 * time.Second: {100, 100 * time.Millisecond},
	} {
		synctest.Test(t, func(t *testing.T) {
			store := &touchCounter{began: time.Now()}
			a := newActivity(store, slog.New(slog.DiscardHandler), time.Now)
			ctx, stop := context.WithCancel(t.Context())
			go a.run(ctx)
			for millis := 5; millis < 10_000; millis += 10 {
				time.Sleep(time.Until(store.began.Add(time.Duration(millis) * time.Millisecond)))
				a.note(&Principal{SessionID: strconv.Itoa(millis), idle: idleTimeout(idle)}, time.Now())
			}
			stop()
			synctest.Wait()
			if store.sessions != 1000 || store.writes != want.writes || store.longest > want.within {
				t.Errorf("idle timeout %s: %d of 1000 sessions in %d writes, up to %s late; want %+v", idle, store.sessions, store.writes, store.longest, want)
			}
		})
	}
}
