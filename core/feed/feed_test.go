package feed_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tenantgate/tenantgate/core/feed"
)

// history is a feed in memory, whose changes have their subjects for prints.
type history struct {
	subjects []string
	floor    int64
}

func (h *history) Changes(_ context.Context, after int64, limit int) (feed.Page, error) {
	page := feed.Page{Head: int64(len(h.subjects)), Floor: h.floor}
	for i, subject := range h.subjects {
		seq := int64(i + 1)
		if page.HeadPrint = subject; seq == after {
			page.AfterPrint = subject
		}
		if seq > max(after, h.floor) && len(page.Changes) < limit {
			page.Changes = append(page.Changes, feed.Change{Seq: seq, Subject: subject, Print: subject})
		}
	}
	return page, nil
}

func follow(t *testing.T, h *history) (*feed.Follower, *feed.Cache[int]) {
	f := feed.NewFollower(h, nil, slog.New(slog.DiscardHandler), time.Now)
	if err := f.Sync(t.Context()); err != nil {
		t.Fatal(err)
	}
	return f, feed.NewCache[int](f, 10)
}

func TestWhatEvicts(t *testing.T) {
	for _, test := range []struct {
		name  string
		later history // the feed was a, b
		kept  bool
	}{
		{"no change", history{subjects: []string{"a", "b"}}, true},
		{"a change to another subject", history{subjects: []string{"a", "b", "c"}}, true},
		{"a change to its subject", history{subjects: []string{"a", "b", "ada"}}, false},
		{"a change beyond the first page", history{subjects: append(append([]string{"a", "b"}, make([]string, 2500)...), "ada")}, false},
		{"a sweep of what was read", history{subjects: []string{"a", "b", "c"}, floor: 2}, true},
		{"a sweep of what was not", history{subjects: []string{"a", "b", "c"}, floor: 3}, false},
		{"a feed that has shrunk", history{subjects: []string{"a"}}, false},
		{"a number used again", history{subjects: []string{"a", "ada"}}, false},
		{"a number used again and passed", history{subjects: []string{"a", "ada", "c"}}, false},
	} {
		t.Run(test.name, func(t *testing.T) {
			h := &history{subjects: []string{"a", "b"}}
			f, cache := follow(t, h)
			keptOverSync := func(later history) bool {
				_, _ = cache.Load(t.Context(), "key", func(context.Context) (int, []string, error) { return 1, []string{"ada"}, nil })
				*h = later
				if err := f.Sync(t.Context()); err != nil {
					t.Fatal(err)
				}
				_, kept := cache.Get("key")
				return kept
			}
			if kept := keptOverSync(test.later); kept != test.kept {
				t.Errorf("kept = %t, want %t", kept, test.kept)
			}
			if !keptOverSync(test.later) {
				t.Error("the same feed evicted a second time")
			}
		})
	}
}

func TestConcurrentMissesShareALoadUnlessAChangeCameBetween(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, cache := follow(t, &history{})
		loads, slow := 0, make(chan struct{})
		var callers sync.WaitGroup
		want := func(load int) {
			callers.Go(func() {
				got, _ := cache.Load(t.Context(), "key", func(context.Context) (int, []string, error) {
					loads++
					<-slow
					return loads, []string{"ada"}, nil
				})
				if got != load {
					t.Errorf("got the result of load %d, want %d", got, load)
				}
			})
			synctest.Wait()
		}
		want(1)
		want(1)
		f.Changed([]string{"ada"})
		want(2)
		close(slow)
		callers.Wait()
	})
}

func TestAbsencesPushOutNothingThatExists(t *testing.T) {
	f, _ := follow(t, &history{})
	cache, known := feed.NewLookupCache[int](f, 100, 10), 7
	load := func(key string, value *int) {
		_, _ = cache.Load(t.Context(), key, func(context.Context) (*int, []string, error) { return value, []string{key}, nil })
	}
	for i := range 90 {
		load(fmt.Sprint("real-", i), &known)
	}
	for i := range 20_000 {
		load(fmt.Sprint("made-up-", i/10), nil) // each is asked for more often than the real ones were
	}
	for i := range 90 {
		if value, ok := cache.Get(fmt.Sprint("real-", i)); !ok || value != &known {
			t.Fatalf("real-%d was pushed out", i)
		}
	}
}

func TestKeysThatEndAlikeKeepTheirOwnValues(t *testing.T) {
	_, cache := follow(t, &history{})
	signature := strings.Repeat("s", 86)
	for i, key := range []string{"ada." + signature, "bob." + signature} {
		if value, ok := cache.Get(key); ok {
			t.Fatalf("key %d has the value %d before it was loaded", i, value)
		}
		_, _ = cache.Load(t.Context(), key, func(context.Context) (int, []string, error) { return i + 1, nil, nil })
	}
	for _, key := range []string{"ada.", "ada.", "bob.", "bob.", "ada."} {
		if value, ok := cache.Get(key + signature); !ok || value != map[string]int{"ada.": 1, "bob.": 2}[key] {
			t.Errorf("%s has the value %d, %t", key, value, ok)
		}
	}
}

func TestASweptValueIsGoneThoughItWasJustRead(t *testing.T) {
	_, cache := follow(t, &history{})
	_, _ = cache.Load(t.Context(), "key", func(context.Context) (int, []string, error) { return 1, nil, nil })
	_, before := cache.Get("key")
	cache.Sweep(func(int) bool { return true })
	if _, after := cache.Get("key"); !before || after {
		t.Errorf("found %t before the sweep and %t after", before, after)
	}
}

func TestAKeyComesAndGoes(t *testing.T) {
	h := &history{}
	f, _ := follow(t, h)
	cache := feed.NewLookupCache[int](f, 10, 10)
	for i, want := range []*int{nil, new(1), nil, new(2)} {
		if _, ok := cache.Get("key"); ok {
			t.Fatalf("state %d: an older one is still served", i)
		}
		_, _ = cache.Load(t.Context(), "key", func(context.Context) (*int, []string, error) { return want, []string{"key"}, nil })
		if got, ok := cache.Get("key"); !ok || got != want {
			t.Fatalf("state %d: got %v, %t; want %v", i, got, ok, want)
		}
		h.subjects = append(h.subjects, "key")
		if err := f.Sync(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
}
