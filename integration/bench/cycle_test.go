package bench

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

// awaitCollection waits a second, and then for a garbage collection to end. Collecting a large heap
// halves throughput for a while, so rounds of a fixed length would differ mostly by how much of
// that they caught.
func awaitCollection(b *testing.B, node *harness.Node) {
	const collections = "go_gc_duration_seconds_count"
	time.Sleep(time.Second)
	for before := metric(b, node, collections); metric(b, node, collections) == before; {
		if time.Sleep(100 * time.Millisecond); b.Failed() {
			b.FailNow()
		}
	}
}

// gateCount is how many requests a node's gate had allowed at some time.
type gateCount struct {
	allowed float64
	at      time.Time
}

func readGate(b *testing.B, node *harness.Node) gateCount {
	return gateCount{metric(b, node, `tenantgate_decisions_total{outcome="allowed"}`), time.Now()}
}

func (c gateCount) since(first gateCount) (requests, perSecond float64) {
	requests = c.allowed - first.allowed
	return requests, requests / c.at.Sub(first.at).Seconds()
}

// measureCycle notes a round that lasts from the end of one collection to the end of another.
func (s *setup) measureCycle(b *testing.B) {
	s.loadDuring(b, func() {
		awaitCollection(b, s.node)
		s.measure(b, func() (requests, perSecond float64) {
			first := readGate(b, s.node)
			awaitCollection(b, s.node)
			return readGate(b, s.node).since(first)
		})
	})
}
