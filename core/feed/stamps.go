package feed

import (
	"hash/maphash"
	"sync/atomic"
)

// slots is large enough that three subjects seldom meet in one, which costs only a needless reload.
const slots = 1 << 19

// stamps remembers when each subject last changed, on a logical clock. Evicting is one write,
// however much is cached, and checking takes no lock.
type stamps struct {
	seed    maphash.Seed
	clock   atomic.Uint64
	all     atomic.Pointer[stamp] // when everything last changed
	changed []atomic.Pointer[stamp]
}

// stamp is the last change in a slot. It names its subject, or every logout would spoil some
// stranger's token as well.
type stamp struct {
	subject uint32 // its hash
	at      uint64
	others  uint64 // no other subject of the slot has changed since
}

// of returns a time after which a subject has not changed.
func (s *stamp) of(subject uint32) uint64 {
	switch {
	case s == nil:
		return 0
	case s.subject == subject:
		return s.at
	}
	return s.others
}

func newStamps() stamps {
	return stamps{seed: maphash.MakeSeed(), changed: make([]atomic.Pointer[stamp], slots)}
}

// Mark says when a value was loaded, and on which subjects it depends.
type Mark struct {
	at       uint64
	subjects []uint32
}

// Begin starts a mark. Call it before reading the store: a change that lands during the read
// then spoils the value, as it must.
func (s *stamps) Begin() Mark { return Mark{at: s.clock.Load()} }

// Depend returns the mark with its subjects.
func (s *stamps) Depend(m Mark, subjects ...string) Mark {
	m.subjects = make([]uint32, len(subjects))
	for i, subject := range subjects {
		m.subjects[i] = s.hash(subject)
	}
	return m
}

// Holds reports whether none of the mark's subjects has changed since it began.
func (s *stamps) Holds(m Mark) bool {
	for _, subject := range m.subjects {
		if s.changed[subject%slots].Load().of(subject) > m.at {
			return false
		}
	}
	return s.all.Load().of(0) <= m.at
}

func (s *stamps) hash(subject string) uint32 {
	return uint32(maphash.String(s.seed, subject)) //nolint:gosec // any 32 of its bits serve
}

func (s *stamps) evict(subject string) {
	hash := s.hash(subject)
	s.note(&s.changed[hash%slots], hash)
}

func (s *stamps) evictAll() { s.note(&s.all, 0) }

// note reads the clock after the slot, so that a slot's times only rise, however evictions race.
func (s *stamps) note(slot *atomic.Pointer[stamp], subject uint32) {
	for {
		last := slot.Load()
		next := &stamp{subject: subject, at: s.clock.Add(1)}
		switch {
		case last == nil:
		case last.subject == subject:
			next.others = last.others
		default:
			next.others = last.at
		}
		if slot.CompareAndSwap(last, next) {
			return
		}
	}
}
