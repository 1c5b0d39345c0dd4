package sqlstore

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strconv"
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
		s.OnChange(func(subjects []string) { commits = append(commits, subjects) })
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

		began := time.Now()
		for i := range 10 {
			end(strconv.Itoa(i))
		}
		if waited := time.Since(began); waited != batchEvery {
			t.Errorf("a lone caller's loop waited %s, want %s", waited, batchEvery)
		}
	})
}
