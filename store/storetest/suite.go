package storetest

import (
	"context"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

// suite is one test's view of an installation.
type suite struct {
	Setup
	t       *testing.T
	ctx     context.Context
	elapsed *atomic.Int64
}

func newSuite(t *testing.T) *suite { return &suite{t: t, ctx: t.Context(), elapsed: new(atomic.Int64)} }

// run is a subtest on the same installation.
func (s *suite) run(name string, check func(s *suite)) {
	s.t.Run(name, func(t *testing.T) {
		check(&suite{Setup: s.Setup, t: t, ctx: t.Context(), elapsed: s.elapsed})
	})
}

// now has the form in which a store returns times, so that whole values can be compared.
func (s *suite) now() time.Time {
	return time.UnixMilli(1_800_000_000_123).UTC().Add(time.Duration(s.elapsed.Load()))
}

func (s *suite) advance(d time.Duration) {
	s.elapsed.Add(int64(d))
	if s.Advanced != nil {
		s.Advanced(d)
	}
}

func (s *suite) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *suite) exec(statement string, args ...any) int64 {
	s.t.Helper()
	n, err := s.Exec(s.ctx, statement, args...)
	s.must(err)
	return n
}

func (s *suite) equal(got, want any) {
	s.t.Helper()
	if !reflect.DeepEqual(got, want) {
		s.t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func (s *suite) refused(err error, code fault.Code) {
	s.t.Helper()
	if !fault.Is(err, code) {
		s.t.Fatalf("got the error %v, want %s", err, code)
	}
}

// outcome is what a method returned, as in got(s.Store.UserByID(…)).is(s, user).
type outcome[T any] struct {
	value T
	err   error
}

func got[T any](value T, err error) outcome[T] { return outcome[T]{value, err} }

func (o outcome[T]) ok(s *suite) T {
	s.t.Helper()
	s.must(o.err)
	return o.value
}

func (o outcome[T]) is(s *suite, want T) {
	s.t.Helper()
	s.equal(o.ok(s), want)
}

func (o outcome[T]) missing(s *suite) {
	s.t.Helper()
	s.refused(o.err, fault.NotFound)
}

// oneWins checks that of 50 calls at once, exactly one returns true.
func (s *suite) oneWins(call func() (bool, error)) {
	s.t.Helper()
	transientKey{t: s.t}.wantOneWinner("the method", call)
}

// announces checks that a change puts exactly these subjects on the feed, and tells this process
// of them before it returns.
func (s *suite) announces(change func() error, subjects ...string) {
	s.t.Helper()
	var told, listed []string
	s.Store.OnChange(func(subjects []string) { told = append(told, subjects...) })
	defer s.Store.OnChange(func([]string) {})
	head := s.head()
	s.must(change())
	for _, c := range got(s.Store.Changes(s.ctx, head, 1000)).ok(s).Changes {
		listed = append(listed, c.Subject)
	}
	want := slices.Sorted(slices.Values(subjects))
	s.equal(slices.Sorted(slices.Values(listed)), want)
	s.equal(slices.Compact(slices.Sorted(slices.Values(told))), want)
}

func (s *suite) head() int64 {
	s.t.Helper()
	return got(s.Store.Changes(s.ctx, 0, 0)).ok(s).Head
}
