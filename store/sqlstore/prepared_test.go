package sqlstore

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func TestKeptStatementsGiveTheRightRows(t *testing.T) {
	s, err := OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "db"), time.Now)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	want := func(ctx context.Context, query string, arg int, rows ...int) {
		t.Helper()
		if got, err := many(ctx, s, value[int], query, arg); err != nil || !slices.Equal(got, rows) {
			t.Fatalf("%s with %d: got %v, %v; want %v", query, arg, got, err, rows)
		}
	}
	const pair = `SELECT $1 UNION ALL SELECT $1 + 1`
	err = s.Atomic(t.Context(), func(ctx context.Context) error {
		want(ctx, pair, 1, 1, 2)
		var n int
		var outer []int
		err := s.stream(ctx, func() []any { return []any{&n} }, func() error {
			outer = append(outer, n)
			want(ctx, pair, 7, 7, 8) // inside its own rows
			for i := range 2 * maxPrepared {
				want(ctx, fmt.Sprintf(`SELECT $1 + %d`, i), 1, i+1)
			}
			return nil
		}, pair, 3)
		if !slices.Equal(outer, []int{3, 4}) {
			t.Errorf("the outer query gave %v, want [3 4]", outer)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
