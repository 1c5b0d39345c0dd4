package integration_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/faultproxy"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
)

func TestTwoNodesActAsOne(t *testing.T) {
	eachSharedStore(t, func(t *testing.T, store harness.Store) {
		p := startPair(t, harness.Options{Store: store, RateLimit: true, App: "policy {\nlockout_attempts 2\n}"})
		a, b := p.a.Client(), p.b.Client()

		keys := a.Get("", "/auth/jwks.json").WantStatus(200).WantField("keys.1", nil)
		b.Get("", "/auth/jwks.json").WantField("keys.0.kid", keys.Field("keys.0.kid"))

		exchange := func() harness.JSON {
			return harness.JSON{"pre_auth_token": a.Login("", pairUser, harness.Password).WantStatus(200).Field("pre_auth_token"), "team_id": "acme"}
		}
		ada := a.On(p.b).Post("", "/auth/session-exchange", exchange()).SignedIn()
		ada.On(p.a).Get("acme", "/").WantUpstreamHeader("X-Auth-User-Email", pairUser)

		p.wantOneWinner("", "/auth/session-exchange", exchange())
		p.wantOneWinner("acme", "/auth/refresh", harness.JSON{"refresh_token": ada.Session.RefreshToken})
		a.Post("acme", "/auth/register", harness.JSON{"email": "bob@example.com", "password": harness.Password}).WantStatus(201)
		p.wantOneWinner("acme", "/auth/verify-email", harness.JSON{"token": p.Mail.Next("bob@example.com").Token()})

		for i, status := range []int{200, 200, 200, 429} {
			p.Nodes[i%2].Client().Post("acme", "/auth/forgot-password", harness.JSON{"email": pairUser}).WantStatus(status)
		}
		a.Login("acme", pairUser, "Wrong-pass-1").WantStatus(401)
		b.Login("acme", pairUser, "Wrong-pass-1")
		p.a.Client().Login("acme", pairUser, harness.Password).WantStatus(429)
	})
}

// wantOneWinner posts one body 50 times at once, across both nodes.
func (p *pair) wantOneWinner(host, path string, body harness.JSON) {
	p.t.Helper()
	var wins atomic.Int64
	var callers sync.WaitGroup
	start := make(chan struct{})
	for i := range 50 {
		callers.Go(func() {
			<-start
			post := func() (*harness.Response, error) { return p.Nodes[i%2].Client().Try(http.MethodPost, host, path, body) }
			answer, err := post()
			// A loaded machine may not open so many database connections in time.
			for retry := 0; retry < 3 && err == nil && answer.Status == http.StatusServiceUnavailable; retry++ {
				answer, err = post()
			}
			switch {
			case err != nil:
				p.t.Error(err)
			case answer.Status == http.StatusOK:
				wins.Add(1)
			case answer.Status != http.StatusBadRequest && answer.Status != http.StatusUnauthorized:
				p.t.Errorf("a loser got %s", answer)
			}
		})
	}
	close(start)
	callers.Wait()
	if wins.Load() != 1 {
		p.t.Errorf("%d of 50 calls of %s won, want 1", wins.Load(), path)
	}
}

// Without the delay, Caddy itself closes WebSockets at a reload.
const siteThatKeepsSockets = "tenantgate\nreverse_proxy {{upstream}} {\nstream_close_delay 10m\n}"

func TestALogoutClosesStreamsOnTheOtherNode(t *testing.T) {
	eachSharedStore(t, func(t *testing.T, store harness.Store) {
		p := startPair(t, harness.Options{Store: store, Site: siteThatKeepsSockets})
		leaving, staying := p.session(), p.session()
		open := func(c *harness.Client) []*harness.Stream {
			return []*harness.Stream{c.WebSocket("acme", "/socket"), c.Events("acme", "/events")}
		}
		ending, lasting := open(leaving), open(staying)
		p.a.Reload()
		for _, stream := range ending {
			stream.WantOpen()
		}
		ending = append(ending, open(leaving)...)

		p.logOut(p.b, leaving)
		for _, stream := range ending {
			stream.WantClosed()
		}
		leaving.WebSocket("acme", "/socket").WantStatus(401)
		for _, stream := range lasting {
			stream.WantOpen()
		}
	})
}

func TestSQLiteServesManyClientsBesideTheCLI(t *testing.T) {
	t.Parallel()
	p := startPair(t, harness.Options{})
	var done atomic.Bool
	var clients sync.WaitGroup
	defer clients.Wait()
	defer done.Store(true)
	for range 20 {
		c := p.session()
		clients.Go(func() {
			for token := c.Session.RefreshToken; !done.Load(); {
				answer, err := c.Try(http.MethodPost, "acme", "/auth/refresh", harness.JSON{"refresh_token": token})
				if err != nil || answer.Status != http.StatusOK {
					t.Errorf("a refresh failed: %v %s", err, answer)
					return
				}
				token = answer.Field("refresh_token")
				time.Sleep(100 * time.Millisecond)
			}
		})
	}
	for i := range 3 {
		p.AddUser(fmt.Sprintf("user%d@example.com", i), "acme", harness.Password, "")
		p.session()
	}
	if strings.Contains(p.a.Logs()+p.b.Logs(), "database is locked") {
		t.Error("a node met a locked database")
	}
}

func TestAWrongStoreStopsStartUp(t *testing.T) {
	t.Parallel()
	database, redis := pgtest.Database(t), redistest.Start(t).URL()
	harness.Start(t, harness.Options{Store: harness.Store{Database: database}}).Stop()
	const secret = "not-the-password"
	nobody := testenv.Addr(testenv.FreePort(t))
	silent := func(url string) string {
		proxy := faultproxy.Start(t, url)
		proxy.Stall()
		return proxy.URL()
	}
	for _, test := range []struct{ name, database, redis, masterKey, option, cause string }{
		{name: "database password", database: strings.Replace(database, pgtest.Password, secret, 1), option: "database", cause: "password authentication failed"},
		{name: "database name", database: strings.Replace(database, "/test_", "/other_", 1), option: "database", cause: "does not exist"},
		{name: "database port", database: "postgres://user:" + secret + "@" + nobody + "/db", option: "database", cause: "connection refused"},
		{name: "database URL", database: "postgres://user:" + secret + "%zz@" + nobody + "/db", option: "database", cause: "percent-encoded"},
		{name: "silent database", database: silent(database), option: "database", cause: "no answer from Postgres"},
		{name: "Redis password", database: database, redis: strings.Replace(redis, redistest.Password, secret, 1), option: "redis", cause: "password is wrong"},
		{name: "Redis port", database: database, redis: "redis://:" + secret + "@" + nobody, option: "redis", cause: "connection refused"},
		{name: "silent Redis", database: database, redis: silent(redis), option: "redis", cause: "cannot connect"},
		{name: "master key", database: database, masterKey: strings.Repeat("A", 43) + "=", option: "master_key", cause: "not the one that this database was set up with"},
	} {
		t.Run(test.name, func(t *testing.T) {
			env := harness.Prepare(t, harness.Options{Store: harness.Store{Database: test.database, Redis: test.redis}, MasterKey: test.masterKey})
			output := env.WantStartFailure(test.option+":", test.cause)
			for _, hidden := range []string{secret, pgtest.Password, redistest.Password, strings.Repeat("A", 43)} {
				if strings.Contains(output, hidden) {
					t.Errorf("the output shows %q:\n%s", hidden, output)
				}
			}
		})
	}
}
