package integration_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv/faultproxy"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
)

// BenchmarkRevocation measures, from when a logout is sent to one node, how long the other takes to
// refuse the token and to close its WebSocket and event stream. Run it with -benchtime=300x.
func BenchmarkRevocation(b *testing.B) {
	b.Run("postgres", func(b *testing.B) { measureRevocation(b, "", func() {}) })
	b.Run("postgres_redis", func(b *testing.B) { measureRevocation(b, redistest.Start(b).URL(), func() {}) })
	b.Run("wake-ups_cut", func(b *testing.B) {
		redis := faultproxy.Start(b, redistest.Start(b).URL())
		measureRevocation(b, redis.URL(), redis.Cut)
	})
}

func measureRevocation(b *testing.B, redis string, fault func()) {
	p := startPair(b, harness.Options{Store: harness.Store{Database: pgtest.StartDurable(b).URL(), Redis: redis}})
	sessions := make([]*harness.Client, 2*b.N)
	for i := range sessions {
		sessions[i] = p.session().On(p.b)
	}
	fault()
	b.ResetTimer()
	samples := map[string][]time.Duration{}
	for _, c := range sessions[:b.N] {
		socket, events := c.WebSocket("acme", "/").WantOpen(), c.Events("acme", "/").WantOpen()
		sent := time.Now()
		closing := func(s *harness.Stream) <-chan time.Duration {
			took := make(chan time.Duration, 1)
			go func() { <-s.Closed(); took <- time.Since(sent) }()
			return took
		}
		socketClosed, eventsClosed := closing(socket), closing(events)
		c.On(p.a).Post("acme", "/auth/logout", nil).WantStatus(http.StatusOK)
		answer := c.Get("acme", "/")
		for ; answer.Status == http.StatusOK; answer = c.Get("acme", "/") {
			time.Sleep(time.Millisecond)
		}
		samples["request"] = append(samples["request"], time.Since(sent))
		answer.WantStatus(http.StatusUnauthorized)
		samples["websocket"] = append(samples["websocket"], <-socketClosed)
		samples["events"] = append(samples["events"], <-eventsClosed)
	}
	// A reload closes WebSockets itself, while an event stream lives on under the old configuration.
	older := sessions[b.N:]
	var streams []*harness.Stream
	for _, c := range older {
		streams = append(streams, c.Events("acme", "/").WantOpen())
	}
	p.b.Reload()
	for i, c := range older {
		streams[i].WantOpen()
		sent := time.Now()
		c.On(p.a).Post("acme", "/auth/logout", nil).WantStatus(http.StatusOK)
		streams[i].WantClosed()
		samples["events-reloaded"] = append(samples["events-reloaded"], time.Since(sent))
	}
	b.ReportMetric(0, "ns/op")
	for name, took := range samples {
		slices.Sort(took)
		for suffix, percent := range map[string]int{"-p50-ms": 50, "-p99-ms": 99} {
			b.ReportMetric(took[(len(took)*percent+99)/100-1].Seconds()*1000, name+suffix)
		}
	}
}
