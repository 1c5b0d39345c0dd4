package sqlstore

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestBatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, err := OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "db"), time.Now)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = s.Close() }()
		var commits [][]string
		var mu sync.Mutex
		s.OnChange(func(subjects []string) {
			mu.Lock()
			defer mu.Unlock()
			commits = append(commits, subjects)
		})
		refusal := errors.New("refused")
		end := func(id string) {
			var want error
			if id == "bad" {
				want = refusal
			}
			if err := s.Batched(t.Context(), func(ctx context.Context) error { return errors.Join(s.EndSession(ctx, id), want) }); !errors.Is(err, want) {
				t.Errorf("%s: got %v, want %v", id, err, want)
			}
		}
		wantCommits := func(ids []string, want ...[]string) {
			t.Helper()
			commits = nil
			for _, id := range ids {
				go end(id)
				synctest.Wait()
			}
			time.Sleep(2 * batchRest)
			synctest.Wait()
			if !slices.EqualFunc(commits, want, slices.Equal) {
				t.Errorf("%v were committed as %v, want %v", ids, commits, want)
			}
		}
		wantCommits([]string{"a", "b", "c", "d"}, []string{"a"}, []string{"b", "c", "d"})
		wantCommits([]string{"a", "b", "bad", "d"}, []string{"a"}, []string{"b"}, []string{"d"})

		for _, callers := range []int{1, 2, 8} {
			time.Sleep(2 * batchRest)
			began := time.Now()
			var loops sync.WaitGroup
			for range callers {
				loops.Go(func() {
					for i := range 10 {
						end(strconv.Itoa(i))
					}
				})
			}
			loops.Wait()
			if waited := time.Since(began); waited != batchEvery {
				t.Errorf("%d callers' loops waited %s, want %s", callers, waited, batchEvery)
			}
		}

		time.Sleep(2 * batchRest)
		commits = nil
		for i := range 100 {
			go end(strconv.Itoa(i))
			time.Sleep(batchEvery * 9 / 50)
		}
		time.Sleep(batchEvery)
		synctest.Wait()
		if len(commits) != 19 || len(slices.Concat(commits...)) != 100 {
			t.Errorf("a stream of 100 over 18 waits was committed as %v, want all of it in 19 commits", commits)
		}
	})
}
