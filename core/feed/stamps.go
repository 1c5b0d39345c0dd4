package feed

import (
	"hash/maphash"
	"sync/atomic"
)

// slots is large enough that two subjects seldom share one, which costs only a needless reload.
const slots = 1 << 19

// stamps remembers when each subject last changed, on a logical clock. Evicting is one write,
// however much is cached, and checking takes no lock.
type stamps struct {
	seed    maphash.Seed
	clock   atomic.Uint64
	all     atomic.Uint64 // when everything last changed
	changed []atomic.Uint64
}

func newStamps() stamps {
	return stamps{seed: maphash.MakeSeed(), changed: make([]atomic.Uint64, slots)}
}

// Mark says when a value was loaded, and on which subjects it depends.
type Mark struct {
	at    uint64
	slots []uint32
}

// Begin starts a mark. Call it before reading the store: a change that lands during the read
// then spoils the value, as it must.
func (s *stamps) Begin() Mark { return Mark{at: s.clock.Load()} }

// Depend returns the mark with its subjects.
func (s *stamps) Depend(m Mark, subjects ...string) Mark {
	m.slots = make([]uint32, len(subjects))
	for i, subject := range subjects {
		m.slots[i] = s.slot(subject)
	}
	return m
}

// Holds reports whether none of the mark's subjects has changed since it began.
func (s *stamps) Holds(m Mark) bool {
	for _, slot := range m.slots {
		if s.changed[slot].Load() > m.at {
			return false
		}
	}
	return s.all.Load() <= m.at
}

func (s *stamps) slot(subject string) uint32 {
	return uint32(maphash.String(s.seed, subject) % slots)
}

func (s *stamps) evict(subject string) { raise(&s.changed[s.slot(subject)], s.clock.Add(1)) }

func (s *stamps) evictAll() { raise(&s.all, s.clock.Add(1)) }

// raise never lowers a stamp, whichever of two racing evictions writes last.
func raise(stamp *atomic.Uint64, to uint64) {
	for {
		if old := stamp.Load(); old >= to || stamp.CompareAndSwap(old, to) {
			return
		}
	}
}
