package caddymodule

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/caddyserver/caddy/v2"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// nodes carries connections, caches and open streams over a reload.
var nodes = caddy.NewUsagePool()

// startTimeout bounds connecting and migrating, which may mean waiting for another node's turn.
const startTimeout = 5 * time.Minute

type sharedNode struct {
	*gateway.Node
	storage gateway.Storage
	log     *latestLog
	metrics *metrics
}

func acquireNode(storage gateway.Storage, log *slog.Logger) (*sharedNode, error) {
	pooled, _, err := nodes.LoadOrNew(storage, func() (caddy.Destructor, error) {
		ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
		defer cancel()
		latest := &latestLog{}
		latest.Store(log)
		node, err := gateway.OpenNode(ctx, storage, slog.New(latest), time.Now)
		if err != nil {
			return nil, err
		}
		node.Start()
		if storage.Database == "" {
			log.Info("keeping accounts in SQLite", "data_dir", storage.DataDir)
		}
		return &sharedNode{Node: node, storage: storage, log: latest, metrics: newMetrics(node)}, nil
	})
	if err != nil {
		return nil, err
	}
	node := pooled.(*sharedNode)
	node.log.Store(log)
	return node, nil
}

func (n *sharedNode) release() error {
	_, err := nodes.Delete(n.storage)
	return err
}

// Destruct implements [caddy.Destructor].
func (n *sharedNode) Destruct() error { return n.Close() }

// latestLog writes to the newest configuration's log, since an older one's is closed.
type latestLog struct{ atomic.Pointer[slog.Logger] }

func (l *latestLog) Enabled(ctx context.Context, level slog.Level) bool {
	return l.Load().Enabled(ctx, level)
}

func (l *latestLog) Handle(ctx context.Context, r slog.Record) error {
	return l.Load().Handler().Handle(ctx, r)
}

func (l *latestLog) WithAttrs(attrs []slog.Attr) slog.Handler {
	return l.Load().Handler().WithAttrs(attrs)
}

func (l *latestLog) WithGroup(name string) slog.Handler { return l.Load().Handler().WithGroup(name) }
