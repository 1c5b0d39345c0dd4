package caddymodule

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// metrics belongs to a node, so that its counts survive a reload. No label's value comes from a
// request or a tenant.
type metrics struct {
	node               *gateway.Node
	decisions, signIns *prometheus.CounterVec
	// The common outcomes are looked up once, since looking up a label takes a lock.
	allowed, public prometheus.Counter
}

func newMetrics(node *gateway.Node) *metrics {
	m := &metrics{
		node: node,
		decisions: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tenantgate_decisions_total", Help: "Requests that the gate decided on: allowed, public, or the refusal's code.",
		}, []string{"outcome"}),
		signIns: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tenantgate_signins_total", Help: "Sign-ins by method or step: succeeded, switched, or the refusal's code.",
		}, []string{"method", "outcome"}),
	}
	m.allowed, m.public = m.decisions.WithLabelValues(gateway.Allowed), m.decisions.WithLabelValues(gateway.Public)
	return m
}

func (m *metrics) decided(outcome string) {
	switch outcome {
	case "":
	case gateway.Allowed:
		m.allowed.Inc()
	case gateway.Public:
		m.public.Inc()
	default:
		m.decisions.WithLabelValues(outcome).Inc()
	}
}

func (m *metrics) signedIn(method, outcome string) {
	m.signIns.WithLabelValues(method, outcome).Inc()
}

// Describe sends nothing, which lets [metrics.Collect] leave out what it cannot read.
func (*metrics) Describe(chan<- *prometheus.Desc) {}

// Collect implements [prometheus.Collector].
func (m *metrics) Collect(out chan<- prometheus.Metric) {
	m.decisions.Collect(out)
	m.signIns.Collect(out)
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	send := func(kind prometheus.ValueType, name string, value float64, help string) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), kind, value)
	}
	n, now := m.node, m.node.Now()
	cached, loads := n.Tokens.Stats()
	send(gauge, "tenantgate_token_cache_entries", float64(cached), "Tokens that this node has in memory.")
	send(counter, "tenantgate_token_cache_misses_total", float64(loads), "Tokens that had to be checked in full.")
	_, loads = n.Hosts.Stats()
	send(counter, "tenantgate_host_cache_misses_total", float64(loads), "Hosts whose account had to be looked for in the store.")
	send(gauge, "tenantgate_feed_lag_seconds", n.Feed.Lag(now).Seconds(), "How old this node's knowledge of changes to access is.")
	hashes := n.Passwords.Stats()
	send(gauge, "tenantgate_hash_running", float64(hashes.Running), "Password hashes being computed.")
	send(gauge, "tenantgate_hash_waiting", float64(hashes.Waiting), "Password hashes in the queue.")
	send(counter, "tenantgate_hash_runs_total", float64(hashes.Runs), "Password hashes computed.")

	// An outage is when the other metrics matter most, so it must not fail or hold up the scrape.
	if !n.Reachable() {
		return
	}
	waiting, oldest, err := n.Store.MailBacklog(context.Background())
	if err != nil {
		return
	}
	if waiting == 0 {
		oldest = now
	}
	send(gauge, "tenantgate_outbox_messages", float64(waiting), "Mail not yet delivered, on all nodes together.")
	send(gauge, "tenantgate_outbox_oldest_seconds", max(now.Sub(oldest).Seconds(), 0), "The age of the oldest mail not yet delivered.")
}
