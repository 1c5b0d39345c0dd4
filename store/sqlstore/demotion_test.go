package sqlstore_test

import (
	"context"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
)

func TestAServerThatTurnsReadOnlyAnswersNoFurtherRead(t *testing.T) {
	t.Parallel()
	server := pgtest.Start(t)
	store := mustOpen(t, server.URL(), time.Now)
	feed := func(ctx context.Context) error { _, err := store.Changes(ctx, 0, 1); return err }
	missing := func(ctx context.Context) error {
		_, err := store.AccountBySlug(ctx, "nobody")
		if fault.Is(err, fault.NotFound) {
			return nil
		}
		return err
	}
	for name, read := range map[string]func(context.Context) error{
		"the feed":         feed,
		"a missing row":    missing,
		"in a transaction": func(ctx context.Context) error { return store.Atomic(ctx, missing) },
	} {
		must(t, read(t.Context()))
		must(t, read(t.Context())) // a connection is pinged at its first reuse, then only after a second idle
		server.Set("default_transaction_read_only", "on")
		if err := read(t.Context()); !fault.Is(err, fault.StoreUnavailable) {
			t.Errorf("%s: got %v, want store_unavailable", name, err)
		}
		server.Set("default_transaction_read_only", "off")
	}
}
