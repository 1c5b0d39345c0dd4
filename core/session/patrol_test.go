package session_test

import (
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/session"
)

// patrolled runs a test on a node whose workers run, with no wake-ups and on a simulated clock.
func patrolled(t *testing.T, prepare func(*clusterNode), test func(c *cluster, n *clusterNode)) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t)
		n := c.node()
		prepare(n)
		t.Cleanup(synctest.Wait)
		go n.follower.Run(t.Context())
		go n.Cache.Run(t.Context())
		test(c, n)
	})
}

// streams opens some streams of a new session, and returns a check of how many are open after a time.
func (c *cluster) streams(n *clusterNode, u account.User, count int) (p *session.Principal, wantOpen func(after time.Duration, want int)) {
	p, err := n.Check(c.t.Context(), c.signIn(n, u).Access)
	c.must(err)
	var closed atomic.Int64
	for range count {
		n.Watch(p, func(*session.Principal) bool { return true }, func() { closed.Add(1) })
	}
	return p, func(after time.Duration, want int) {
		c.t.Helper()
		time.Sleep(after)
		synctest.Wait()
		if open := count - int(closed.Load()); open != want {
			c.t.Errorf("%d streams are open, want %d", open, want)
		}
	}
}

func TestStreamsCloseWithinAPollAndOthersStay(t *testing.T) {
	patrolled(t, func(*clusterNode) {}, func(c *cluster, n *clusterNode) {
		u := c.user()
		p, wantLeaving := c.streams(n, u, 20)
		_, wantStaying := c.streams(n, u, 20)
		c.must(c.store.EndSignIn(c.t.Context(), p.SignIn.ID))
		_, err := c.store.UpdateUser(c.t.Context(), u.AccountID, u.ID, func(u *account.User) error { u.Name = "Ada"; return nil })
		c.must(err)
		wantLeaving(250*time.Millisecond, 0)
		wantStaying(time.Minute, 20)
	})
}

func TestASlowStoreKeepsNoRevokedStreamOpen(t *testing.T) {
	patrolled(t, func(*clusterNode) {}, func(c *cluster, n *clusterNode) {
		first, wantFirst := c.streams(n, c.user(), 100)
		second, wantSecond := c.streams(n, c.user(), 1)
		_, wantUntouched := c.streams(n, c.user(), 1)
		stall := make(chan struct{})
		n.hold.Store(&stall)
		defer close(stall)
		c.must(c.store.EndSignIn(c.t.Context(), first.SignIn.ID))
		wantFirst(2*time.Second, 0)
		c.must(c.store.EndSignIn(c.t.Context(), second.SignIn.ID))
		wantSecond(2*time.Second, 0)
		wantUntouched(0, 1)
	})
}

func TestStreamsCloseOnceTheFeedIsStale(t *testing.T) {
	unreadable := func(n *clusterNode) {
		n.distort = func(feed.Page) (feed.Page, error) { return feed.Page{}, errors.New("the store is down") }
	}
	patrolled(t, unreadable, func(c *cluster, n *clusterNode) {
		_, wantOpen := c.streams(n, c.user(), 1)
		wantOpen(clusterStaleness, 1)
		wantOpen(500*time.Millisecond, 0)
	})
}
