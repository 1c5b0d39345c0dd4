package integration_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// tolerance is what a fault may do to traffic.
type tolerance struct {
	// maxStaleness bounds how long after a revocation a request may begin and still get in. However
	// slow the machine, a node that is further behind must refuse.
	maxStaleness time.Duration
	outage       bool // the database is at fault, so 503 is a fair answer
}

var (
	noOutage       = tolerance{maxStaleness: 30 * time.Second}
	databaseOutage = tolerance{maxStaleness: 2 * time.Second, outage: true}
)

func (o tolerance) option() string { return fmt.Sprintf("max_staleness %s", o.maxStaleness) }

// traffic keeps both nodes of a pair reading, and writing by making and revoking API keys. It
// judges every answer by what has been acknowledged.
type traffic struct {
	*pair
	tolerance
	owner       *harness.Client
	revocations [2]atomic.Int64 // that each node has acknowledged
	stop        func()

	mu      sync.Mutex
	valid   []*harness.Client
	revoked []revocation
}

type revocation struct {
	client *harness.Client
	at     time.Time
}

func (p *pair) startTraffic(owner *harness.Client, o tolerance) *traffic {
	p.t.Helper()
	ctx, cancel := context.WithCancel(p.t.Context())
	var clients sync.WaitGroup
	tr := &traffic{pair: p, tolerance: o, owner: owner, valid: []*harness.Client{owner}, stop: func() { cancel(); clients.Wait() }}
	p.t.Cleanup(tr.stop)
	repeat := func(pause time.Duration, step func()) {
		clients.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(pause) {
				step()
			}
		})
	}
	for i, n := range p.Nodes {
		repeat(40*time.Millisecond, func() { tr.read(n) })
		repeat(150*time.Millisecond, func() { tr.write(i) })
	}
	tr.awaitWrites()
	return tr
}

// try returns nil if there was no answer, or a 503 that the fault explains.
func (tr *traffic) try(c *harness.Client, method, path string, body any, statuses ...int) *harness.Response {
	answer, err := c.Try(method, "acme", path, body)
	switch {
	case os.IsTimeout(err):
		tr.t.Errorf("a request hung: %v", err)
	case err != nil, answer.Status == http.StatusServiceUnavailable && tr.outage:
	case slices.Contains(statuses, answer.Status):
		return answer
	default:
		tr.t.Errorf("want one of %v, got %s", statuses, answer)
	}
	return nil
}

func (tr *traffic) read(n *harness.Node) {
	tr.mu.Lock()
	valid, revoked := tr.valid, tr.revoked
	tr.mu.Unlock()
	tr.try(valid[rand.N(len(valid))].On(n), http.MethodGet, "/", nil, http.StatusOK)
	if len(revoked) == 0 {
		return
	}
	r, statuses := revoked[rand.N(len(revoked))], []int{http.StatusUnauthorized}
	if time.Since(r.at) <= tr.maxStaleness {
		statuses = append(statuses, http.StatusOK)
	}
	tr.try(r.client.On(n), http.MethodGet, "/", nil, statuses...)
}

func (tr *traffic) write(i int) {
	here, there := tr.Nodes[i], tr.Nodes[1-i]
	created := tr.try(tr.owner.On(here), http.MethodPost, "/auth/api-keys", harness.JSON{"name": "traffic"}, http.StatusCreated)
	if created == nil {
		return
	}
	key := tr.owner.Bearer(created.Field("key"))
	tr.try(key.On(there), http.MethodGet, "/", nil, http.StatusOK)
	if tr.keep(key) || tr.try(tr.owner.On(here), http.MethodDelete, "/auth/api-keys/"+created.Field("id"), nil, http.StatusOK) == nil {
		return
	}
	tr.noteRevoked(key)
	tr.revocations[i].Add(1)
}

// keep spares some keys, but fewer than a user may have.
func (tr *traffic) keep(key *harness.Client) bool {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	kept := len(tr.valid) < 50 && len(tr.valid) < len(tr.revoked)/2
	if kept {
		tr.valid = append(tr.valid, key)
	}
	return kept
}

func (tr *traffic) noteRevoked(c *harness.Client) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	tr.revoked = append(tr.revoked, revocation{c, time.Now()})
}

// awaitWrites waits until each node has acknowledged some more revocations.
func (tr *traffic) awaitWrites() {
	tr.t.Helper()
	tr.awaitWritesOn(0)
	tr.awaitWritesOn(1)
}

func (tr *traffic) awaitWritesOn(i int) {
	tr.t.Helper()
	before := tr.revocations[i].Load()
	testenv.Eventually(tr.t, fmt.Sprint("writes on node ", i), func() bool { return tr.revocations[i].Load() > before+1 })
}

// finish checks that both nodes have recovered, and that nothing acknowledged was lost.
func (tr *traffic) finish() {
	tr.t.Helper()
	tr.awaitWrites()
	tr.stop()
	for _, c := range tr.valid {
		tr.await(c, http.StatusOK)
	}
	for _, r := range tr.revoked {
		tr.await(r.client, http.StatusUnauthorized)
	}
	tr.awaitHealth(tr.a, "ok")
	tr.awaitHealth(tr.b, "ok")
}
