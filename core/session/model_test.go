package session_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/session"
)

const (
	modelSeeds = 40
	modelSteps = 150
	modelNodes = 3
)

var errServed = errors.New("a revoked session was served")

func TestNoRevokedSessionStaysServed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if err := explore(newCluster(t), breakage{}); err != nil {
			t.Fatal(err)
		}
	})
}

// breakage spoils eviction from outside, by what the nodes are told.
type breakage struct {
	deaf bool                      // a node is not told of its own commits
	page func(feed.Page) feed.Page // applied to what a node reads, after any delay or disorder
}

func TestTheModelFindsBrokenEviction(t *testing.T) {
	for name, b := range map[string]breakage{
		"a node's own changes evict nothing": {deaf: true},
		"the feed's entries evict nothing": {page: func(page feed.Page) feed.Page {
			for i := range page.Changes {
				page.Changes[i].Subject = "nobody"
			}
			return page
		}},
		"a late entry is passed over": {page: func(page feed.Page) feed.Page {
			if len(page.Changes) > 0 && !slices.ContainsFunc(page.Changes, func(c feed.Change) bool { return c.Seq == page.Head }) {
				page.Changes = append(page.Changes, feed.Change{Seq: page.Head, Print: page.HeadPrint})
			}
			return page
		}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				if err := explore(newCluster(t), b); !errors.Is(err, errServed) {
					t.Fatalf("got %v, want: %v", err, errServed)
				}
			})
		})
	}
}

// explore returns the first broken promise, with its seed and the steps that led to it.
func explore(c *cluster, b breakage) error {
	for seed := range uint64(modelSeeds) {
		m := &model{cluster: c, breakage: b, rand: rand.New(rand.NewPCG(seed, 0)), users: []account.User{c.user(), c.user()}}
		for range modelNodes {
			m.nodes = append(m.nodes, c.node())
		}
		if m.run(); m.failure != nil {
			return fmt.Errorf("seed %d: %w, after\n%s", seed, m.failure, strings.Join(m.history, "\n"))
		}
	}
	return nil
}

// model drives real nodes through random steps, and knows which answers they owe.
type model struct {
	*cluster
	breakage
	rand     *rand.Rand
	nodes    []*clusterNode
	users    []account.User
	sessions []*modelSession
	held     []chan struct{} // loads that have read the store and not yet reached the cache
	history  []string

	mu      sync.Mutex
	failure error
}

type modelSession struct {
	id, user  int
	tokens    *session.Tokens
	access    []string
	revokedAt time.Time        // zero while it is good
	knownTo   [modelNodes]bool // the nodes that revoked it, or have read the whole feed since
}

func (m *model) run() {
	m.signInOn(0)
	for i := 0; i < modelSteps && m.failure == nil; i++ {
		// Recent sessions are the likeliest to be still open, or to have loads under way.
		n, s := m.rand.IntN(modelNodes), m.sessions[max(0, len(m.sessions)-1-m.rand.IntN(3))]
		switch roll := m.rand.IntN(100); {
		case roll < 8:
			m.signInOn(n)
		case roll < 13:
			m.refresh(n, s)
		case roll < 21:
			m.revoke(n, s)
		case roll < 72:
			m.check(n, s, s.access[m.rand.IntN(len(s.access))], roll < 41)
		case roll < 80:
			m.release()
		case roll < 98:
			m.sync(n, m.rand.IntN(6))
		default:
			m.note("time passes")
			time.Sleep(clusterStaleness * 2 / 3)
		}
	}
	for len(m.held) > 0 {
		m.release()
	}
	for n := range m.nodes {
		m.sync(n, -1)
		for _, s := range m.sessions {
			for _, token := range s.access {
				m.check(n, s, token, false)
			}
		}
	}
}

func (m *model) note(format string, args ...any) {
	if m.failure == nil {
		m.history = append(m.history, fmt.Sprintf(format, args...))
	}
}

func (m *model) fail(err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.failure == nil {
		m.failure = err
	}
}

func (m *model) signInOn(n int) {
	s := &modelSession{id: len(m.sessions), user: m.rand.IntN(len(m.users))}
	m.note("node %d opens session %d of user %d", n, s.id, s.user)
	s.tokens = m.signIn(m.nodes[n], m.users[s.user])
	s.access, m.sessions = []string{s.tokens.Access}, append(m.sessions, s)
}

func (m *model) refresh(n int, s *modelSession) {
	m.note("node %d refreshes session %d", n, s.id)
	tokens, err := m.nodes[n].Refresh(m.t.Context(), account.Host{}, s.tokens.Refresh)
	if s.revokedAt.IsZero() {
		m.must(err)
		s.tokens, s.access = tokens, append(s.access, tokens.Access)
	} else if !fault.Is(err, fault.Unauthenticated) {
		m.fail(fmt.Errorf("%w a refresh", errServed))
	}
}

func (m *model) revoke(n int, s *modelSession) {
	if !s.revokedAt.IsZero() {
		return
	}
	if !m.deaf {
		m.writer = m.nodes[n]
	}
	defer func() { m.writer = nil }()
	ctx, p, how := m.t.Context(), s.tokens.Principal, []string{"end", "logout", "logout all"}[m.rand.IntN(3)]
	m.note("node %d revokes session %d: %s", n, s.id, how)
	if how == "end" {
		m.must(m.nodes[n].End(ctx, account.Operator, p.AccountID, p.SessionID, "test", func(account.User) error { return nil }))
	} else {
		m.must(m.nodes[n].Logout(ctx, p, how == "logout all"))
	}
	for _, other := range m.sessions {
		if other.revokedAt.IsZero() && (other == s || how == "logout all" && other.user == s.user) {
			other.revokedAt, other.knownTo[n] = time.Now(), true
		}
	}
}

// check sends a request, which may be held in its load or join one that is. What it owes is fixed
// when it begins.
func (m *model) check(n int, s *modelSession, token string, hold bool) {
	m.note("node %d checks token %d of session %d (held: %t)", n, slices.Index(s.access, token), s.id, hold)
	node := m.nodes[n]
	mustRefuse := s.knownTo[n] || !s.revokedAt.IsZero() && time.Since(s.revokedAt) > clusterStaleness
	stale := node.follower.Lag(time.Now()) > clusterStaleness
	if hold {
		gate := make(chan struct{})
		node.hold.Store(&gate)
		defer node.hold.Store(nil)
		m.held = append(m.held, gate)
	}
	go func() {
		switch _, err := node.Check(m.t.Context(), token); {
		case err == nil && mustRefuse:
			m.fail(fmt.Errorf("%w: session %d on node %d", errServed, s.id, n))
		case err == nil, stale && fault.Is(err, fault.StoreUnavailable):
		case s.revokedAt.IsZero() || !fault.Is(err, fault.Unauthenticated):
			m.fail(fmt.Errorf("node %d wrongly refused session %d: %w", n, s.id, err))
		}
	}()
	synctest.Wait()
}

func (m *model) release() {
	if len(m.held) == 0 {
		return
	}
	i := m.rand.IntN(len(m.held))
	m.note("held check %d goes on", i)
	close(m.held[i])
	m.held = slices.Delete(m.held, i, i+1)
	synctest.Wait()
}

// sync has a node read the feed, which may fail, lack an entry, be out of order or come bit by bit.
func (m *model) sync(n, trouble int) {
	late := int64(-1)
	m.nodes[n].distort = func(page feed.Page) (feed.Page, error) {
		switch changes := page.Changes; {
		case trouble == 0:
			return feed.Page{}, errors.New("the store is down")
		case len(changes) == 0:
		case trouble == 1:
			if late < 0 {
				late = changes[m.rand.IntN(len(changes))].Seq
			}
			page.Changes = slices.DeleteFunc(changes, func(c feed.Change) bool { return c.Seq == late })
		case trouble == 2:
			m.rand.Shuffle(len(changes), func(i, j int) { changes[i], changes[j] = changes[j], changes[i] })
		case trouble == 3 && m.page == nil:
			page.Changes = changes[:1]
		}
		if m.page != nil {
			page = m.page(page)
		}
		return page, nil
	}
	err := m.nodes[n].follower.Sync(m.t.Context())
	m.note("node %d reads the feed with trouble %d: %v", n, trouble, err)
	if trouble < 0 {
		m.must(err)
	}
	for _, s := range m.sessions {
		s.knownTo[n] = s.knownTo[n] || err == nil && !s.revokedAt.IsZero()
	}
}
