package feed

import (
	"context"
	"strconv"
	"testing"
	"time"
)

// neighbours returns three subjects that share a slot.
func neighbours(s *stamps) (a, b, c string) {
	bySlot, seen := map[uint32][]string{}, map[uint32]bool{}
	for i := 0; ; i++ {
		subject := strconv.Itoa(i)
		hash := s.hash(subject)
		if seen[hash] {
			continue
		}
		found := append(bySlot[hash%slots], subject)
		if seen[hash], bySlot[hash%slots] = true, found; len(found) == 3 {
			return found[0], found[1], found[2]
		}
	}
}

func TestSubjectsThatShareASlot(t *testing.T) {
	s := newStamps()
	own, second, third := neighbours(&s)
	for _, test := range []struct {
		name    string
		changes []string
		holds   bool
	}{
		{"a neighbour changes", []string{second}, true},
		{"a neighbour changes twice", []string{second, second}, true},
		{"it changes", []string{own}, false},
		{"it changes after a neighbour", []string{second, own}, false},
		{"it changes before a neighbour", []string{own, second}, false},
		{"it changes before a neighbour does twice", []string{own, second, second}, false},
		{"it changes before two neighbours", []string{own, second, third}, false},
	} {
		t.Run(test.name, func(t *testing.T) {
			mark := s.Depend(s.Begin(), own)
			for _, subject := range test.changes {
				s.evict(subject)
			}
			if holds := s.Holds(mark); holds != test.holds {
				t.Errorf("holds = %t, want %t", holds, test.holds)
			}
		})
	}
}

func TestASecondLookDoesNotOutdateAChangeUnderWay(t *testing.T) {
	f := NewFollower(nil, nil, nil, time.Now)
	cache, loads := NewCache[int](f, 10), 0
	look := func() {
		_, _ = cache.LoadUnless(t.Context(), "key", func(int) bool { return true }, func(context.Context) (int, []string, error) {
			loads++
			return loads, []string{"ada"}, nil
		})
	}
	look()
	// An eviction, stopped between taking its time and storing it.
	change := &stamp{subject: f.hash("ada"), at: f.clock.Add(1)}
	look()
	f.changed[change.subject%slots].Store(change)
	if _, kept := cache.Get("key"); kept || loads != 1 {
		t.Errorf("kept = %t after %d loads, want false after one", kept, loads)
	}
}
