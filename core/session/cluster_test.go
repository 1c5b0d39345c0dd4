package session_test

import (
	"context"
	"log/slog"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

const clusterStaleness = 30 * time.Second

// cluster is several nodes on one database, for a test in a synctest bubble.
type cluster struct {
	t      *testing.T
	store  *sqlstore.Store
	vault  *secret.Vault
	writer *clusterNode // the node that is told of what is committed, if any
}

// clusterNode is a real service, cache and follower, whose reads a test can disturb.
type clusterNode struct {
	*session.Service
	follower *feed.Follower

	distort func(feed.Page) (feed.Page, error) // if set, sees each page of the feed
	hold    atomic.Pointer[chan struct{}]      // if set, a session once read waits until it is closed
}

type disturbedStore struct {
	*sqlstore.Store
	node *clusterNode
}

func (s disturbedStore) Changes(ctx context.Context, after int64, limit int) (feed.Page, error) {
	page, err := s.Store.Changes(ctx, after, limit)
	if err != nil || s.node.distort == nil {
		return page, err
	}
	return s.node.distort(page)
}

func (s disturbedStore) StandingOfGrant(ctx context.Context, id string) (session.Standing, error) {
	st, err := s.Store.StandingOfGrant(ctx, id)
	if hold := s.node.hold.Load(); hold != nil {
		<-*hold
	}
	return st, err
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t, vault: secret.NewVault(secret.NewKey())}
	var err error
	c.store, err = sqlstore.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "db"), time.Now)
	c.must(err)
	t.Cleanup(func() { c.must(c.store.Close()) })
	c.store.OnChange(func(subjects []string) {
		if c.writer != nil {
			c.writer.follower.Changed(subjects)
		}
	})
	return c
}

func (c *cluster) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c *cluster) node() *clusterNode {
	n, log := &clusterNode{}, slog.New(slog.DiscardHandler)
	store := disturbedStore{c.store, n}
	n.follower = feed.NewFollower(store, nil, log, time.Now)
	keys, err := session.OpenKeys(c.t.Context(), store, c.vault, n.follower, time.Now)
	c.must(err)
	c.must(n.follower.Sync(c.t.Context()))
	n.Service = session.NewService(session.Config{
		Settings: session.Settings{
			Issuer: "https://example.test", AccessTTL: time.Hour, RefreshTTL: 24 * time.Hour,
			MaxStaleness: clusterStaleness, Roles: account.BuiltInRoles(),
		},
		Store: store, Cache: session.NewCache(n.follower, store, log, time.Now), Keys: keys,
		Vault: c.vault, Audit: audit.NewLog(store, time.Now), Now: time.Now,
	})
	return n
}

// user makes a user in an account of its own.
func (c *cluster) user() account.User {
	id := uuid.NewString()
	u := account.User{ID: uuid.NewString(), AccountID: id, Email: "ada@example.com", Role: account.RoleMember, Status: account.UserActive}
	c.must(c.store.CreateAccount(c.t.Context(), account.Account{ID: id, Code: id, Slug: id, Status: account.Active}))
	c.must(c.store.CreateUser(c.t.Context(), u))
	return u
}

func (c *cluster) signIn(n *clusterNode, u account.User) *session.Tokens {
	ctx := c.t.Context()
	u, err := c.store.UserByID(ctx, u.AccountID, u.ID)
	c.must(err)
	opened, err := n.Open(ctx, session.Opening{SignIn: session.SignIn{At: time.Now()}, Proofs: []session.Proof{session.ProofOf(u)}, User: u})
	c.must(err)
	tokens, err := n.Issue(ctx, opened.ID, session.Delivery{})
	c.must(err)
	return tokens
}
