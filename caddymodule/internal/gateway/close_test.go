package gateway_test

import (
	"log/slog"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
)

func TestAClosedNodeLeavesNoGoroutine(t *testing.T) {
	for name, newStorage := range map[string]func(*testing.T) gateway.Storage{
		"sqlite":   func(t *testing.T) gateway.Storage { return gateway.Storage{DataDir: t.TempDir()} },
		"postgres": func(t *testing.T) gateway.Storage { return gateway.Storage{Database: pgtest.Database(t)} },
		"postgres_redis": func(t *testing.T) gateway.Storage {
			return gateway.Storage{Database: pgtest.Database(t), Redis: redistest.Start(t).URL()}
		},
	} {
		t.Run(name, func(t *testing.T) {
			storage, log := newStorage(t), slog.New(slog.DiscardHandler)
			storage.MasterKey = secret.NewKey().Text()
			before := goleak.IgnoreCurrent()
			node, err := gateway.OpenNode(t.Context(), storage, log, time.Now)
			if err != nil {
				t.Fatal(err)
			}
			node.Start()
			started := time.Now()
			testenv.Eventually(t, "the workers to read the feed", func() bool { return node.Feed.Lag(started) < 0 })
			if err := node.Close(); err != nil {
				t.Error(err)
			}
			storage.MasterKey = secret.NewKey().Text()
			if _, err := gateway.OpenNode(t.Context(), storage, log, time.Now); err == nil {
				t.Error("another master key opened the store")
			}
			// Find gives up within a second, which a loaded machine may need.
			for deadline := time.Now().Add(testenv.Patience); goleak.Find(before) != nil && time.Now().Before(deadline); {
				time.Sleep(10 * time.Millisecond)
			}
			goleak.VerifyNone(t, before)
		})
	}
}
