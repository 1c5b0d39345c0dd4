package password

import (
	"runtime"
	"runtime/metrics"
	"time"
)

const (
	// busyShare bounds a rest, so that hashing keeps a quarter of a busy process's time.
	busyShare = 4
	maxRest   = 3 * time.Second

	// ownWakeups is a generous count of the goroutine wake-ups that one sign-in causes.
	ownWakeups = 1000

	// restPerWakeup is several times the work that a wake-up typically brings. So under heavy
	// traffic a rest earns more rest until it meets its bound, and under light traffic it soon ends.
	restPerWakeup = 200 * time.Microsecond
)

// rest keeps a worker idle after its turn, in proportion to what else the process has had to do
// since the turn began: others counts those wake-ups. With nothing else to do there is no rest.
//
// Go has no priorities, and polls the network eagerly only on a processor that has nothing to run.
// Argon2's lanes leave no such processor on a small machine, so even one worker that never rested
// would take most of the gate's throughput.
func rest(limit time.Duration, others func() int64) {
	for rested := time.Duration(0); ; {
		due := min(time.Duration(others())*restPerWakeup, limit)
		if due <= rested {
			return
		}
		time.Sleep(due - rested)
		rested = due
	}
}

// wakeups estimates how often goroutines have been scheduled. Unlike the process's
// processor time, it is as fine-grained on every system, and hashing hardly moves it.
func wakeups() int64 {
	const samplingPeriod = 8 // the runtime records one in eight
	var n uint64
	for _, count := range metric("/sched/latencies:seconds").Float64Histogram().Counts {
		n += count
	}
	return int64(n) * samplingPeriod //nolint:gosec // far from overflowing
}

// collect frees the last run's memory before the next takes its own. Left alone, the collector
// counts a run's memory as live and lets a flood pile up several more. A large heap is left alone:
// it is slow to mark, and a few runs add little to it.
func collect() {
	const smallHeap = 128 << 20
	if metric("/gc/scan/heap:bytes").Uint64() < smallHeap {
		runtime.GC()
	}
}

// piledUp estimates the bytes of runs, under way or over, that are still on the heap.
func piledUp() int64 {
	return int64(metric("/memory/classes/heap/objects:bytes").Uint64() - metric("/gc/scan/heap:bytes").Uint64()) //nolint:gosec // a difference that may be negative
}

func metric(name string) metrics.Value {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value
}
