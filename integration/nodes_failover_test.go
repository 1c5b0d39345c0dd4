//go:build unix

package integration_test

import (
	"net/http"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
)

func TestWritesFollowAPromotion(t *testing.T) {
	t.Parallel()
	for name, depose := range map[string]func(*pgtest.Server){
		"the old primary dies":            (*pgtest.Server).Crash,
		"the old primary turns read-only": func(s *pgtest.Server) { s.Set("default_transaction_read_only", "on") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			primary := pgtest.Start(t)
			standby := primary.Standby()
			tr, other := underTraffic(t, harness.Store{Database: primary.URL(standby)}, databaseOutage)
			depose(primary)
			standby.Promote()
			tr.logOut(tr.a, other)
			tr.noteRevoked(other)
			tr.finish()
			testenv.Eventually(t, "both nodes to listen on the new primary", func() bool {
				return standby.Query(`SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'LISTEN %'`) == "2"
			})
		})
	}
}

func TestAFailoverThatReusesFeedNumbers(t *testing.T) {
	t.Parallel()
	primary := pgtest.Start(t)
	standby := primary.Standby()
	p := startPair(t, harness.Options{Store: harness.Store{Database: primary.URL(standby)}})
	lost, missed, later := p.session(), p.session(), p.session()

	standby.Stop()
	primary.Set("synchronous_standby_names", "")
	p.logOut(p.a, lost)
	p.await(lost, 401)

	// The second node sleeps through the time when the feed is shorter than it remembers.
	thaw := freezeNode(t, p.b)
	primary.Crash()
	standby.Start()
	standby.Promote()
	p.logOut(p.a, missed)
	p.logOut(p.a, later)
	thaw()
	p.await(later, 401)
	missed.On(p.b).Get("acme", "/").WantStatus(401)
}

func TestAFrozenNodeHoldsUpNoRevocationForLong(t *testing.T) {
	t.Parallel()
	postgres := pgtest.Start(t)
	p := startPair(t, harness.Options{Store: harness.Store{Database: postgres.URL()}})
	interrupted, other := p.session(), p.session()

	// We hold the feed's counter until the second node waits for it, so that it is frozen with the row.
	holder, err := pgx.Connect(t.Context(), postgres.URL())
	if err == nil {
		_, err = holder.Exec(t.Context(), `BEGIN; SELECT FROM counters WHERE name = 'feed_head' FOR UPDATE`)
	}
	if err != nil {
		t.Fatal(err)
	}
	answered := make(chan *harness.Response, 1)
	go func() {
		answer, _ := interrupted.On(p.b).Try(http.MethodPost, "acme", "/auth/logout", nil)
		answered <- answer
	}()
	testenv.Eventually(t, "the logout to wait for the counter", func() bool {
		return postgres.Query(`SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'`) == "1"
	})
	thaw := freezeNode(t, p.b)
	_ = holder.Close(t.Context())
	testenv.Eventually(t, "the frozen node to get the counter", func() bool {
		return postgres.Query(`SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' OR (state = 'active' AND query LIKE 'UPDATE counters%')`) == "0"
	})

	p.logOut(p.a, other)
	thaw()
	// A signal takes a moment, in which the logout may have committed. Either answer must be true.
	switch answer := <-answered; {
	case answer != nil && answer.Status == http.StatusServiceUnavailable:
		p.logOut(p.b, interrupted)
	case answer == nil || answer.Status != http.StatusOK:
		t.Fatalf("the interrupted logout got %v", answer)
	}
	p.await(other, 401)
	p.await(interrupted, 401)
}

// freezeNode stops a node's process and leaves its connections open, as a paused machine would.
func freezeNode(t *testing.T, n *harness.Node) (thaw func()) {
	send := func(signal syscall.Signal) {
		if err := syscall.Kill(n.Pid(), signal); err != nil {
			t.Fatal(err)
		}
	}
	send(syscall.SIGSTOP)
	return func() { send(syscall.SIGCONT) }
}
