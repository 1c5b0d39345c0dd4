package storetest

import (
	"slices"
	"strconv"
	"time"

	"github.com/tenantgate/tenantgate/core/mail"
)

func (s *suite) checkOutbox() {
	// enqueue returns the message as its first claim will.
	enqueue := func(s *suite, id string, age time.Duration) mail.Queued {
		m := mail.Queued{ID: id, Sealed: []byte{0, 0xff}, CreatedAt: s.now().Add(-age)}
		s.must(s.Store.EnqueueMail(s.ctx, m))
		m.Attempts++
		return m
	}
	claim := func(limit int) ([]mail.Queued, error) {
		return s.Store.ClaimMail(s.ctx, s.now(), s.now().Add(time.Minute), limit)
	}
	s.run("a claim hides mail until its lease ends", func(s *suite) {
		newest, oldest, middle := enqueue(s, "a", 0), enqueue(s, "b", time.Hour), enqueue(s, "c", time.Minute)
		got(claim(2)).is(s, []mail.Queued{oldest, middle})
		got(claim(2)).is(s, []mail.Queued{newest})
		got(claim(2)).is(s, nil)
		s.must(s.Store.DeleteMail(s.ctx, oldest.ID))
		s.must(s.Store.DeferMail(s.ctx, middle.ID, s.now().Add(time.Hour)))
		s.advance(time.Minute)
		newest.Attempts++
		got(claim(3)).is(s, []mail.Queued{newest})
	})
	s.run("mail that is gone is no error", func(s *suite) {
		s.must(s.Store.DeferMail(s.ctx, "gone", s.now()))
		s.must(s.Store.DeleteMail(s.ctx, "gone"))
	})
	s.run("concurrent callers never claim the same mail", func(s *suite) {
		var queued, claimed []string
		for i := range 30 {
			queued = append(queued, enqueue(s, strconv.Itoa(i), 0).ID)
		}
		for _, m := range slices.Concat(race(s.t, func() ([]mail.Queued, error) { return claim(2) })...) {
			claimed = append(claimed, m.ID)
		}
		s.equal(slices.Sorted(slices.Values(claimed)), slices.Sorted(slices.Values(queued)))
	})
}
