package storetest

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/transient"
)

// Transient checks the promises of [transient.Store]. advance moves the store's clock forward.
// The real clock may run as well: no check comes within minutes of a deadline.
func Transient(t *testing.T, store transient.Store, advance func(time.Duration)) {
	for _, test := range []struct {
		name string
		run  func(transientKey)
	}{
		{"an absent key", transientKey.checkAbsent},
		{"put, get, take and delete", transientKey.checkValues},
		{"add and replace", transientKey.checkConditions},
		{"keys are exact", transientKey.checkExactKeys},
		{"a value expires", transientKey.checkValueExpiry},
		{"an expired key is absent to every method", transientKey.checkExpiredIsAbsent},
		{"a counter keeps its first deadline", transientKey.checkCounter},
		{"expire moves a deadline", transientKey.checkExpire},
		{"one of concurrent callers wins", transientKey.checkOneWinner},
		{"concurrent counts are all different", transientKey.checkConcurrentCounts},
	} {
		t.Run(test.name, func(t *testing.T) {
			test.run(transientKey{t: t, store: store, advance: advance, key: t.Name()})
		})
	}
}

func (k transientKey) checkAbsent() {
	k.wantValue("")
	k.wantTake("")
	k.wantCount(0, 0)
	k.wantReplace("new", false)
	k.expire(time.Hour)
	k.delete()
	k.wantValue("")
}

func (k transientKey) checkValues() {
	binary := string(bytes.Repeat([]byte{0, 0xff, '\r', '\n', '\''}, 20_000))
	k.put("first", time.Hour)
	k.put(binary, time.Hour)
	k.wantValue(binary)
	k.wantTake(binary)
	k.wantTake("")
	k.put("again", time.Hour)
	k.delete()
	k.wantValue("")
}

func (k transientKey) checkConditions() {
	k.wantAdd("first", true)
	k.wantAdd("second", false)
	k.wantValue("first")
	k.wantReplace("third", true)
	k.wantTake("third")
	k.wantReplace("back again", false)
	k.wantAdd("fourth", true)
}

func (k transientKey) checkExactKeys() {
	suffixes := []string{"a", "A", "a ", "%", "_", "*", "{a}", "'; --", "Zoë 李"}
	for _, suffix := range suffixes {
		k.sibling(suffix).wantAdd(suffix, true)
	}
	for _, suffix := range slices.Backward(suffixes) {
		k.sibling(suffix).wantTake(suffix)
	}
}

func (k transientKey) checkValueExpiry() {
	put, replaced, refused := k.sibling("put"), k.sibling("replaced"), k.sibling("refused")
	for _, each := range []transientKey{put, replaced, refused} {
		each.put("old", time.Hour)
	}
	k.advance(40 * time.Minute)
	put.put("new", time.Hour)
	replaced.wantReplace("new", true)
	refused.wantAdd("new", false)
	refused.wantValue("old")
	k.advance(40 * time.Minute)
	put.wantValue("new")
	replaced.wantValue("new")
	refused.wantValue("")
	k.advance(20*time.Minute + time.Second)
	put.wantValue("")
	replaced.wantValue("")
}

func (k transientKey) checkExpiredIsAbsent() {
	// A key for each method, since any of them may sweep what it finds expired.
	for _, method := range []string{"take", "add", "replace", "expire"} {
		k.sibling(method).put("old", time.Hour)
	}
	for _, method := range []string{"count", "incr"} {
		k.sibling(method).wantIncr(1, time.Hour)
	}
	k.advance(time.Hour + time.Second)
	k.sibling("take").wantTake("")
	k.sibling("add").wantAdd("new", true)
	k.sibling("add").wantValue("new")
	k.sibling("replace").wantReplace("new", false)
	k.sibling("expire").expire(time.Hour)
	k.sibling("expire").wantValue("")
	k.sibling("count").wantCount(0, 0)
	k.sibling("incr").wantIncr(1, time.Hour)
}

func (k transientKey) checkCounter() {
	k.wantIncr(1, time.Hour)
	k.advance(20 * time.Minute)
	k.wantIncr(2, 40*time.Minute)
	k.wantCount(2, 40*time.Minute)
	k.delete()
	k.wantCount(0, 0)
	k.wantIncr(1, time.Hour)
}

func (k transientKey) checkExpire() {
	value := k.sibling("value")
	value.put("brief", time.Hour)
	value.expire(10 * time.Minute)
	k.wantIncr(1, time.Hour)
	k.expire(3 * time.Hour)
	k.advance(20 * time.Minute)
	value.wantValue("")
	k.wantCount(1, 160*time.Minute)
}

func (k transientKey) checkOneWinner() {
	k.put("expired", time.Hour)
	k.advance(2 * time.Hour)
	for _, key := range []string{k.key, k.key + "unused"} {
		k.wantOneWinner("Add", func() (bool, error) {
			return k.store.Add(k.t.Context(), key, []byte("prize"), time.Hour)
		})
		k.wantOneWinner("Take", func() (bool, error) {
			value, err := k.store.Take(k.t.Context(), key)
			return value != nil, err
		})
	}
}

func (k transientKey) checkConcurrentCounts() {
	counts := race(k.t, func() (int, error) {
		counter, err := k.store.Incr(k.t.Context(), k.key, time.Hour)
		return counter.N, err
	})
	slices.Sort(counts)
	for i, n := range counts {
		if n != i+1 {
			k.t.Fatalf("counts = %v, want each from 1 to %d once", counts, len(counts))
		}
	}
}

// race makes 50 calls at once and returns their results.
func race[T any](t *testing.T, call func() (T, error)) []T {
	results := make([]T, 50)
	start := make(chan struct{})
	var callers sync.WaitGroup
	for i := range results {
		callers.Go(func() {
			<-start
			var err error
			if results[i], err = call(); err != nil {
				t.Error(err)
			}
		})
	}
	close(start)
	callers.Wait()
	return results
}

// transientKey is one key of the store under test. To its methods, "" means no value.
type transientKey struct {
	t       *testing.T
	store   transient.Store
	advance func(time.Duration)
	key     string
}

func (k transientKey) sibling(suffix string) transientKey {
	k.key += ":" + suffix
	return k
}

func (k transientKey) want(method string, ok bool, err error, got, want any) {
	k.t.Helper()
	if err != nil {
		k.t.Fatalf("%s(%q): %v", method, k.key, err)
	}
	if !ok {
		k.t.Fatalf("%s(%q) = %.60q, want %.60q", method, k.key, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func (k transientKey) put(value string, ttl time.Duration) {
	k.t.Helper()
	k.want("Put", true, k.store.Put(k.t.Context(), k.key, []byte(value), ttl), nil, nil)
}

func (k transientKey) delete() {
	k.t.Helper()
	k.want("Delete", true, k.store.Delete(k.t.Context(), k.key), nil, nil)
}

func (k transientKey) expire(ttl time.Duration) {
	k.t.Helper()
	k.want("Expire", true, k.store.Expire(k.t.Context(), k.key, ttl), nil, nil)
}

func (k transientKey) wantAdd(value string, want bool) {
	k.t.Helper()
	got, err := k.store.Add(k.t.Context(), k.key, []byte(value), time.Hour)
	k.want("Add", got == want, err, got, want)
}

func (k transientKey) wantReplace(value string, want bool) {
	k.t.Helper()
	got, err := k.store.Replace(k.t.Context(), k.key, []byte(value), time.Hour)
	k.want("Replace", got == want, err, got, want)
}

func (k transientKey) wantValue(want string) {
	k.t.Helper()
	got, err := k.store.Get(k.t.Context(), k.key)
	k.want("Get", string(got) == want && (got == nil) == (want == ""), err, string(got), want)
}

func (k transientKey) wantTake(want string) {
	k.t.Helper()
	got, err := k.store.Take(k.t.Context(), k.key)
	k.want("Take", string(got) == want && (got == nil) == (want == ""), err, string(got), want)
}

func (k transientKey) wantIncr(n int, left time.Duration) {
	k.t.Helper()
	got, err := k.store.Incr(k.t.Context(), k.key, time.Hour)
	k.want("Incr", counterNear(got, n, left), err, got, transient.Counter{N: n, Left: left})
}

func (k transientKey) wantCount(n int, left time.Duration) {
	k.t.Helper()
	got, err := k.store.Count(k.t.Context(), k.key)
	k.want("Count", counterNear(got, n, left), err, got, transient.Counter{N: n, Left: left})
}

func (k transientKey) wantOneWinner(method string, call func() (bool, error)) {
	k.t.Helper()
	winners := slices.DeleteFunc(race(k.t, call), func(won bool) bool { return !won })
	if len(winners) != 1 {
		k.t.Fatalf("%d concurrent callers of %s won, want 1", len(winners), method)
	}
}

// counterNear allows for real time that has passed, and for a store that rounds up.
func counterNear(got transient.Counter, n int, left time.Duration) bool {
	return got.N == n && got.Left >= left-left/10 && got.Left <= left+left/1000
}
