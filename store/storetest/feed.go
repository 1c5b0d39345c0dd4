package storetest

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/mail"
)

// Which change names which subjects is checked beside each method, by announces.
func (s *suite) checkFeed() {
	s.run("it is read in pages", func(s *suite) {
		for _, id := range []string{"a", "b", "c"} {
			s.must(s.Store.EndSignIn(s.ctx, id))
		}
		page := got(s.Store.Changes(s.ctx, 1, 1)).ok(s)
		s.equal(len(page.Changes), 1)
		s.equal([]any{page.Floor, page.Changes[0].Seq, page.Changes[0].Subject, page.Head}, []any{int64(0), int64(2), "b", int64(3)})
		s.equal(len(got(s.Store.Changes(s.ctx, 3, 10)).ok(s).Changes), 0)
	})
	s.run("a print tells a change from another of its number", func(s *suite) {
		logOut := func() feed.Page {
			s.advance(time.Second)
			s.must(s.Store.EndSignIn(s.ctx, "same"))
			return got(s.Store.Changes(s.ctx, s.head()-1, 1)).ok(s)
		}
		lost := logOut()
		s.equal(lost.Changes[0].Print, lost.HeadPrint)
		s.equal(got(s.Store.Changes(s.ctx, lost.Head, 1)).ok(s).AfterPrint, lost.HeadPrint)
		s.exec(`DELETE FROM changes WHERE seq = $1`, lost.Head)
		s.exec(`UPDATE counters SET value = value - 1 WHERE name = 'feed_head'`)
		again := logOut()
		s.equal([]any{again.Head, again.HeadPrint == lost.HeadPrint}, []any{lost.Head, false})
	})
	s.run("one transaction may name many subjects", func(s *suite) {
		ids := make([]string, 450)
		s.announces(func() error {
			return s.Store.Atomic(s.ctx, func(ctx context.Context) error {
				for i := range ids {
					ids[i] = uuid.NewString()
					s.must(s.Store.EndSignIn(ctx, ids[i]))
				}
				return nil
			})
		}, ids...)
	})
	s.run("a reader meets no gap while writers commit and roll back", func(s *suite) {
		start := s.head()
		var turn, committed atomic.Int64
		race(s.t, func() (any, error) {
			fails := turn.Add(1)%5 == 0
			err := s.Store.Atomic(s.ctx, func(ctx context.Context) error {
				if err := s.Store.EndSignIn(ctx, uuid.NewString()); err != nil || !fails {
					return err
				}
				return errChangedMind
			})
			if err == nil {
				committed.Add(1)
			} else if !fails {
				return nil, err
			}
			page, err := s.Store.Changes(s.ctx, start, 100)
			if int64(len(page.Changes)) != page.Head-start {
				s.t.Errorf("%d changes between %d and the head, %d", len(page.Changes), start, page.Head)
			}
			return nil, err
		})
		s.equal(s.head(), start+committed.Load())
	})
}

func (s *suite) checkTransactions() {
	a := s.account()
	// work writes to several tables, through a transaction of its own, and then returns result.
	work := func(s *suite, userID string, after *int, result error) error {
		return s.Store.Atomic(s.ctx, func(ctx context.Context) error {
			s.Store.AfterCommit(ctx, func() { *after++ })
			s.must(s.Store.Atomic(ctx, func(ctx context.Context) error { return s.Store.DeleteUser(ctx, a.ID, userID) }))
			s.must(s.Store.EnqueueMail(ctx, mail.Queued{ID: userID, Sealed: []byte{1}, CreatedAt: s.now()}))
			s.must(s.Store.AddEvent(ctx, audit.Event{ID: userID, AccountID: a.ID, At: s.now()}))
			got(s.Store.UserByID(ctx, a.ID, userID)).missing(s)
			got(s.Store.UserByID(s.ctx, a.ID, userID)).ok(s) // others see nothing yet
			s.equal(*after, 0)
			return result
		})
	}
	s.run("all or nothing", func(s *suite) {
		u, after := s.member(a).User, 0
		s.announces(func() error { s.equal(work(s, u.ID, &after, errChangedMind), errChangedMind); return nil })
		got(s.Store.UserByID(s.ctx, a.ID, u.ID)).is(s, u)
		s.equal(after, 0)
		// Had the mail or the event stayed, its id would now conflict.
		s.announces(func() error { return work(s, u.ID, &after, nil) }, u.ID)
		got(s.Store.UserByID(s.ctx, a.ID, u.ID)).missing(s)
		s.refused(s.Store.AddEvent(s.ctx, audit.Event{ID: u.ID, AccountID: a.ID}), fault.Conflict)
		s.equal(after, 1)
	})
	s.run("without one, AfterCommit runs at once", func(s *suite) {
		ran := false
		s.Store.AfterCommit(s.ctx, func() { ran = true })
		s.equal(ran, true)
	})
	s.run("a caller that hangs up does not undo a revocation", func(s *suite) {
		ctx, hangUp := context.WithCancel(s.ctx)
		hangUp()
		s.announces(func() error { return s.Store.EndSignIn(ctx, "left") }, "left")
	})
	s.run("a panic leaves no lock behind", func(s *suite) {
		u := s.member(a).User
		func() {
			defer func() { s.equal(recover(), errChangedMind) }()
			_ = s.Store.Atomic(s.ctx, func(ctx context.Context) error {
				s.must(s.Store.DeleteUser(ctx, a.ID, u.ID))
				panic(errChangedMind)
			})
		}()
		s.must(s.Store.DeleteUser(s.ctx, a.ID, u.ID))
	})
}
