package password

import (
	"runtime"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/argon2"
)

// BenchmarkPoolAgainstBare reports the pool's rate as a share of bare Argon2id's, with a caller
// on every processor. The two take turns, so that other load falls on both alike.
func BenchmarkPoolAgainstBare(b *testing.B) {
	const runsPerCaller = 4
	callers := runtime.GOMAXPROCS(0)
	round := func(run func()) time.Duration {
		start := time.Now()
		var wg sync.WaitGroup
		for range callers {
			wg.Go(func() {
				for range runsPerCaller {
					run()
				}
			})
		}
		wg.Wait()
		return time.Since(start)
	}

	pool, salt := NewPool(), make([]byte, saltLength)
	var bare, pooled time.Duration
	for b.Loop() {
		bare += round(func() {
			argon2.IDKey([]byte(secret), salt, today.passes, today.memoryKiB, today.lanes, today.keyLength)
		})
		pooled += round(func() {
			if _, err := pool.Match(b.Context(), secret, nil); err != nil {
				b.Error(err)
			}
		})
	}
	b.ReportMetric(float64(pool.Stats().Runs)/pooled.Seconds(), "runs/s")
	b.ReportMetric(bare.Seconds()/pooled.Seconds(), "of-bare")
}
