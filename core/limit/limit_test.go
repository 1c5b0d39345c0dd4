package limit

import (
	"context"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/transient"
)

// tally counts as a store does within one window, of which 40 seconds are left.
type tally struct {
	transient.Store
	counts map[string]int
	writes int
}

func (s *tally) Incr(_ context.Context, key string, _ time.Duration) (transient.Counter, error) {
	s.counts[key]++
	s.writes++
	return transient.Counter{N: s.counts[key], Left: 40 * time.Second}, nil
}

func TestARefusedClientCostsNoMoreWrites(t *testing.T) {
	store, now := &tally{counts: map[string]int{}}, time.Unix(1_800_000_000, 0)
	limiter := New(store, secret.NewVault(secret.NewKey()), false, func() time.Time { return now })
	try := func(address string) error {
		return limiter.Allow(audit.WithOrigin(t.Context(), audit.Origin{Address: address}), SignIn, "password", "")
	}
	for i := range 3 * SignIn.perAddress {
		if err := try("192.0.2.1"); fault.Is(err, fault.RateLimited) != (i >= SignIn.perAddress) {
			t.Fatalf("try %d: %v", i+1, err)
		}
	}
	now = now.Add(39 * time.Second)
	if err := try("192.0.2.1"); err == nil || fault.From(err).RetryAfter != time.Second {
		t.Errorf("in the last second: got %v, want a refusal for one second", err)
	}
	if store.writes != SignIn.perAddress+1 {
		t.Errorf("%d writes, want %d", store.writes, SignIn.perAddress+1)
	}
	if err := try("192.0.2.2"); err != nil {
		t.Errorf("another client: %v", err)
	}
	now = now.Add(time.Second)
	clear(store.counts)
	if err := try("192.0.2.1"); err != nil {
		t.Errorf("in the next window: %v", err)
	}
}
