package integration_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/mailtest"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/faultproxy"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
)

// underTraffic starts a pair with traffic, and another session that both nodes know.
func underTraffic(t *testing.T, store harness.Store, o tolerance) (tr *traffic, other *harness.Client) {
	t.Helper()
	p := startPair(t, harness.Options{Store: store, App: o.option()})
	other = p.session()
	return p.startTraffic(p.session(), o), other
}

func TestRedisKilledFlushedAndRestarted(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	tr, other := underTraffic(t, harness.Store{Database: pgtest.Database(t), Redis: redis.URL()}, noOutage)

	redis.Kill()
	tr.awaitHealth(tr.b, "degraded")
	tr.b.Client().Login("", pairUser, harness.Password).WantStatus(503).WantCode("store_unavailable")
	tr.logOut(tr.a, other)
	tr.await(other, 401)
	tr.awaitWrites()

	redis.Start()
	testenv.Eventually(t, "both nodes to subscribe again", func() bool {
		return redis.Do("PUBSUB", "NUMSUB", "tenantgate:bell:0") == "tenantgate:bell:0\n2"
	})
	tr.awaitHealth(tr.a, "ok")
	ticket := tr.a.Client().Login("", pairUser, harness.Password).WantStatus(200).Field("pre_auth_token")
	redis.Flush()
	tr.a.Client().Post("", "/auth/session-exchange", harness.JSON{"pre_auth_token": ticket}).WantStatus(401)
	tr.session()
	tr.noteRevoked(other)
	tr.finish()
}

func TestRevocationNeedsNoWakeUps(t *testing.T) {
	t.Parallel()
	redis := faultproxy.Start(t, redistest.Start(t).URL())
	tr, other := underTraffic(t, harness.Store{Database: pgtest.Database(t), Redis: redis.URL()}, databaseOutage)
	socket, events := other.On(tr.b).WebSocket("acme", "/"), other.On(tr.b).Events("acme", "/")

	redis.Stall()
	tr.logOut(tr.a, other)
	tr.noteRevoked(other)
	time.Sleep(tr.maxStaleness)
	tr.try(other.On(tr.b), http.MethodGet, "/", nil, http.StatusUnauthorized)
	tr.await(other, 401)
	socket.WantClosed()
	events.WantClosed()
	redis.Restore()
	tr.finish()
}

func TestPostgresRestarted(t *testing.T) {
	t.Parallel()
	postgres := pgtest.Start(t)
	tr, other := underTraffic(t, harness.Store{Database: postgres.URL()}, databaseOutage)

	postgres.Restart()
	tr.awaitWrites()
	postgres.Crash()
	other.Post("acme", "/auth/refresh", harness.JSON{"refresh_token": other.Session.RefreshToken}).WantStatus(503).WantHeader("Retry-After", "1")
	tr.await(other, 503)
	postgres.Start()
	tr.await(other, 200)
	testenv.Eventually(t, "both nodes to listen again", func() bool {
		return postgres.Query(`SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'LISTEN %'`) == "2"
	})
	tr.finish()
	other.Post("acme", "/auth/refresh", harness.JSON{"refresh_token": other.Session.RefreshToken}).WantStatus(200)
}

func TestPostgresStalledForOneNode(t *testing.T) {
	t.Parallel()
	database, o := pgtest.Database(t), tolerance{maxStaleness: 5 * time.Second, outage: true}
	network := faultproxy.Start(t, database)
	p := startPair(t, harness.Options{Store: harness.Store{Database: database}, App: o.option()})
	p.b.Reload(func(o *harness.Options) { o.Store.Database = network.URL() })
	owner, other := p.session(), p.session()
	tr, events := p.startTraffic(owner, o), owner.On(p.b).Events("acme", "/")

	network.Stall()
	stalled := time.Now()
	p.logOut(p.a, other)
	tr.noteRevoked(other)
	var health *harness.Response
	testenv.Eventually(t, "health to show the stall", func() bool {
		health = p.b.Client().Get("", "/auth/health")
		return health.Status != 200 || health.Field("status") != "ok"
	})
	if known := owner.On(p.b).Get("acme", "/"); time.Since(stalled) < o.maxStaleness-time.Second {
		health.WantField("status", "degraded")
		known.WantStatus(200)
	}
	time.Sleep(time.Until(stalled.Add(o.maxStaleness)))
	for _, c := range []*harness.Client{owner, other} {
		c.On(p.b).Get("acme", "/").WantStatus(503).WantCode("store_unavailable")
	}
	p.awaitHealth(p.b, "store_unavailable")
	events.WantClosed()
	p.awaitHealth(p.a, "ok")
	network.Restore()
	tr.finish()

	network.Stall()
	owner.On(p.b).Post("acme", "/auth/api-keys", harness.JSON{"name": "late"}).WantStatus(503)
	stopping := time.Now()
	p.b.Stop()
	t.Log("stopping with the database stalled took", time.Since(stopping))
}

func TestANodeKilledAmidWrites(t *testing.T) {
	t.Parallel()
	tr, _ := underTraffic(t, harness.Postgres(t), noOutage)
	for range 3 {
		// The first of these that is answered shows that the rest are under way.
		answered := make(chan *harness.Response, 10)
		for range cap(answered) {
			go func() {
				answered <- tr.try(tr.owner.On(tr.b), http.MethodPost, "/auth/api-keys", harness.JSON{"name": "burst"}, http.StatusCreated)
			}()
		}
		answers := []*harness.Response{<-answered}
		tr.b.Kill()
		for len(answers) < cap(answered) {
			answers = append(answers, <-answered)
		}
		tr.awaitWritesOn(0)
		for _, answer := range answers {
			if answer != nil {
				tr.owner.Bearer(answer.Field("key")).On(tr.a).Get("acme", "/").WantStatus(200)
			}
		}
		tr.b.Start()
	}
	tr.finish()
}

func TestReloadsUnderTraffic(t *testing.T) {
	t.Parallel()
	harness.EachStore(t, func(t *testing.T, store harness.Store) {
		tr, other := underTraffic(t, store, noOutage)
		reloads := 3
		if store.Database == "" {
			reloads = 20 // a file is what a reload could leave locked
		}
		for range reloads {
			tr.b.Reload()
		}
		tr.logOut(tr.a, other)
		tr.noteRevoked(other)
		tr.finish()
	})
}

func TestMailOutlastsItsServerAndItsNode(t *testing.T) {
	t.Parallel()
	smtp := mailtest.NewSMTP(t, mailtest.SMTPConfig{Security: mailtest.StartTLS, User: "gateway", Password: "smtp-test-password"})
	smtp.Stop()
	p := startPair(t, harness.Options{Store: harness.Postgres(t), App: fmt.Sprintf("mail smtp %q", smtp.URL())})
	tr := p.startTraffic(p.SignIn("acme", pairUser, harness.Password), noOutage)
	for _, n := range p.Nodes {
		n.Client().Post("acme", "/auth/forgot-password", harness.JSON{"email": pairUser}).WantStatus(200)
	}
	awaitLog := func(text string) {
		testenv.Eventually(t, "a log line with "+text, func() bool { return strings.Contains(p.a.Logs()+p.b.Logs(), text) })
	}
	awaitLog("connection refused")

	smtp.RefuseLogins.Store(true)
	smtp.Start()
	p.a.Client().Post("acme", "/auth/signin.email", harness.JSON{"email": pairUser}).WantStatus(200)
	awaitLog("login: 535")
	p.b.Kill()
	smtp.RefuseLogins.Store(false)
	ids := map[string]bool{}
	for range 3 {
		m := smtp.Next(t, pairUser)
		ids[m.Header.Get("Message-Id")] = true
		if date, err := m.Header.Date(); err != nil || time.Since(date).Abs() > time.Hour || m.From == "" || m.Text == "" || m.HTML == "" || !strings.Contains(m.Hello, ".") {
			t.Errorf("the mail lacks a current date (%v), a sender, a part or a full greeting: %+v", err, m)
		}
	}
	if len(ids) != 3 {
		t.Errorf("got %d different mails, want 3", len(ids))
	}
	p.b.Start()
	tr.finish()
	p.b.WantNotLogged("smtp-test-password")
	p.a.WantNotLogged("smtp-test-password")
}
