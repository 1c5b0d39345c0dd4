package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/password"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/transient"
	"github.com/tenantgate/tenantgate/store/redisstore"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

const (
	databaseFile     = "tenantgate.db"
	hostCacheSize    = 100_000
	unknownHostsKept = 10_000
	secretCacheSize  = 50_000
	sweepEvery       = time.Minute
	closeGrace       = time.Second // for the workers' last writes
)

// Storage says where a gateway's data is. Configurations with the same Storage share a [Node].
type Storage struct {
	DataDir, Database, Redis, MasterKey string
}

// Node is what outlives a reload: connections, caches, and the workers that keep them true.
type Node struct {
	Store     *sqlstore.Store
	Redis     *redisstore.Store // nil without Redis
	Transient transient.Store
	Vault     *secret.Vault
	Feed      *feed.Follower
	Tokens    *session.Cache
	Hosts     *feed.Cache[*account.Account]
	Keys      *session.Keys
	Passwords *password.Pool
	Now       func() time.Time

	secrets *feed.Cache[string]
	log     *slog.Logger
	stop    context.CancelFunc
	workers sync.WaitGroup
}

// OpenNode connects to the stores, and migrates them. It starts no worker until [Node.Start].
func OpenNode(ctx context.Context, storage Storage, log *slog.Logger, now func() time.Time) (*Node, error) {
	n := &Node{Passwords: password.NewPool(), Now: now, log: log, stop: func() {}}
	if err := n.open(ctx, storage); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

func (n *Node) open(ctx context.Context, storage Storage) error {
	if storage.Database == "" {
		if err := makePrivateDir(storage.DataDir); err != nil {
			return option("data_dir", err)
		}
	}
	master, err := storage.masterKey()
	if err != nil {
		return option("master_key", err)
	}
	bell, err := n.connect(ctx, storage)
	if err != nil {
		return err
	}
	if n.Vault, err = storage.unlock(ctx, n.Store, master); err != nil {
		return option("master_key", err)
	}
	n.Feed = feed.NewFollower(n.Store, bell, n.log, n.Now)
	n.Store.OnChange(n.Feed.Changed)
	if err := n.Feed.Sync(ctx); err != nil {
		return err
	}
	n.Tokens = session.NewCache(n.Feed, n.Store, n.log, n.Now)
	n.secrets = feed.NewCache[string](n.Feed, secretCacheSize)
	n.Hosts = feed.NewLookupCache[account.Account](n.Feed, hostCacheSize, unknownHostsKept)
	n.Keys, err = session.OpenKeys(ctx, n.Store, n.Vault, n.Feed, n.Now)
	return err
}

// connect opens the stores, and returns the bell that they offer, if any.
func (n *Node) connect(ctx context.Context, storage Storage) (bell transient.Bell, err error) {
	if storage.Database == "" {
		n.Store, err = sqlstore.OpenSQLite(ctx, filepath.Join(storage.DataDir, databaseFile), n.Now)
	} else if n.Store, err = sqlstore.OpenPostgres(ctx, storage.Database, n.Now); err == nil {
		bell, err = sqlstore.NewBell(n.Store, storage.Database)
	}
	if err != nil {
		return nil, option("database", err)
	}
	if n.Transient = n.Store.Transient(); storage.Redis == "" {
		return bell, nil
	}
	if n.Redis, err = redisstore.Open(ctx, storage.Redis, n.log); err != nil {
		return nil, option("redis", err)
	}
	n.Transient = n.Redis
	return n.Redis, nil
}

func makePrivateDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if err := os.Chmod(dir, 0o700); err != nil { //nolint:gosec // a folder needs its x bit
		return fmt.Errorf("keeping the folder private: %w", err)
	}
	return nil
}

// Start runs the node's workers until [Node.Close].
func (n *Node) Start() {
	var ctx context.Context
	ctx, n.stop = context.WithCancel(context.Background())
	n.workers.Go(func() { n.Feed.Run(ctx) })
	n.workers.Go(func() { n.Tokens.Run(ctx) })
	n.workers.Go(func() { n.sweep(ctx) })
}

func (n *Node) sweep(ctx context.Context) {
	for ctx.Err() == nil {
		n.Tokens.Sweep(n.Now())
		if err := n.Store.Sweep(ctx); err != nil && ctx.Err() == nil {
			n.log.Warn("cannot sweep expired rows; will try again", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(sweepEvery):
		}
	}
}

// Close stops the workers, ends open streams and disconnects.
func (n *Node) Close() (err error) {
	n.stop()
	if n.Store != nil {
		defer time.AfterFunc(closeGrace, n.Store.Abort).Stop()
	}
	n.workers.Wait()
	if n.Redis != nil {
		err = n.Redis.Close()
	}
	if n.Store != nil {
		err = errors.Join(err, n.Store.Close())
	}
	return err
}
