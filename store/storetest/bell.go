package storetest

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/tenantgate/tenantgate/core/transient"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Bell checks the promises of [transient.Bell]. a and b stand for two nodes on one store.
func Bell(t *testing.T, a, b transient.Bell) {
	t.Run("a ring needs no listener", func(t *testing.T) {
		if err := a.Ring(t.Context()); err != nil {
			t.Fatal(err)
		}
	})
	t.Run("each ring wakes every listener", func(t *testing.T) {
		listeners := []*Listener{Listen(t, a), Listen(t, b), Listen(t, b)}
		for _, bell := range []transient.Bell{a, b, a} {
			WantWake(t, bell, listeners...)
		}
	})
	t.Run("a listener leaves without disturbing another", func(t *testing.T) {
		leaving, staying := Listen(t, b), Listen(t, b)
		leaving.stop()
		before := leaving.Wakes()
		WantWake(t, a, staying)
		if leaving.Wakes() != before {
			t.Error("a listener was woken after Listen had returned")
		}
	})
}

// Listener counts how often a bell has woken it.
type Listener struct {
	wakes atomic.Int64
	stop  func()
}

// Listen listens to a bell until the test ends. It returns after the wake-up that is due on
// connecting.
func Listen(t *testing.T, bell transient.Bell) *Listener {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	var returned atomic.Bool
	l := &Listener{stop: func() {
		cancel()
		testenv.Eventually(t, "Listen to return once its context has ended", returned.Load)
	}}
	t.Cleanup(l.stop)
	go func() {
		defer returned.Store(true)
		bell.Listen(ctx, func() { l.wakes.Add(1) })
	}()
	l.AwaitMore(t, 0)
	return l
}

// Wakes returns the count so far.
func (l *Listener) Wakes() int64 { return l.wakes.Load() }

// AwaitMore waits until the count is above n.
func (l *Listener) AwaitMore(t *testing.T, n int64) {
	t.Helper()
	testenv.Eventually(t, "a wake-up", func() bool { return l.Wakes() > n })
}

// WantWake rings a bell once and waits for all the listeners to wake.
func WantWake(t *testing.T, bell transient.Bell, listeners ...*Listener) {
	t.Helper()
	before := make([]int64, len(listeners))
	for i, l := range listeners {
		before[i] = l.Wakes()
	}
	if err := bell.Ring(t.Context()); err != nil {
		t.Fatal(err)
	}
	for i, l := range listeners {
		l.AwaitMore(t, before[i])
	}
}
