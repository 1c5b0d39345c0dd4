package password

import (
	"runtime"
	"runtime/metrics"
	"time"
)

const (
	// restFactor bounds a rest, so that hashing keeps a quarter of a busy process's time.
	restFactor = 3

	// firstLook is all that resting costs a process that has nothing else to do.
	firstLook = 2 * time.Millisecond
	laterLook = 20 * time.Millisecond

	// A process is busy if it wakes this many goroutines a millisecond. That is several
	// times what a hash run does, and a fraction of what a proxy under load does.
	busyWakeups = 8
)

// rest keeps a worker idle after its turn for as long as the rest of the process is busy.
//
// Go has no priorities, and polls the network eagerly only on a processor that has nothing to run.
// Argon2's lanes leave no such processor on a small machine, so even one worker that never rested
// would take most of the gate's throughput.
func rest(worked time.Duration, busy func(during time.Duration) bool) {
	left := restFactor * worked
	for look := firstLook; left > 0 && busy(look); look = laterLook {
		left -= look
	}
}

// processBusy sleeps, and reports whether other goroutines had much to do meanwhile.
func processBusy(during time.Duration) bool {
	before := wakeups()
	time.Sleep(during)
	return time.Duration(wakeups()-before)*time.Millisecond >= busyWakeups*during //nolint:gosec // a small difference
}

// wakeups estimates how often goroutines have been scheduled. Unlike the process's
// processor time, it is as fine-grained on every system, and other workers hardly move it.
func wakeups() uint64 {
	const samplingPeriod = 8 // the runtime records one in eight
	var n uint64
	for _, count := range metric("/sched/latencies:seconds").Float64Histogram().Counts {
		n += count
	}
	return n * samplingPeriod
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

func metric(name string) metrics.Value {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value
}
