package storetest

import (
	"context"
	"strconv"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
)

func (s *suite) checkSweeping() {
	s.run("expired rows go, and no others", (*suite).checkExpiredRows)
	s.run("registrations that were never verified go", (*suite).checkUnverified)
	s.run("a backlog goes in one sweep, with several nodes at it", func(s *suite) {
		m := s.member(s.account())
		s.must(s.Store.Atomic(s.ctx, func(ctx context.Context) (err error) {
			for i := 0; i < 520 && err == nil; i++ {
				err = s.Store.CreateLink(ctx, strconv.Itoa(i), "reset", []string{m.User.ID}, s.now())
			}
			return err
		}))
		other := make(chan error)
		go func() { other <- s.Store.Sweep(s.ctx) }()
		s.sweepAfter(0)
		s.must(<-other)
		s.equal(s.exec(`DELETE FROM links`), int64(0))
	})
	s.run("audit events go after their retention", func(s *suite) {
		for id, age := range map[string]time.Duration{"old": audit.Retention, "young": audit.Retention - time.Second} {
			s.must(s.Store.AddEvent(s.ctx, audit.Event{ID: id, AccountID: account.SystemID, At: s.now().Add(-age)}))
		}
		s.sweepAfter(0)
		s.equal(s.exec(`DELETE FROM audit_events WHERE id = 'old'`), int64(0))
		s.equal(s.exec(`DELETE FROM audit_events WHERE id = 'young'`), int64(1))
	})
	s.run("the feed's floor says what was swept", func(s *suite) {
		s.must(s.Store.EndSignIn(s.ctx, "old"))
		floor, before := s.head(), got(s.Store.Changes(s.ctx, 0, 0)).ok(s)
		s.advance(24 * time.Hour)
		s.must(s.Store.EndSignIn(s.ctx, "new"))
		s.sweepAfter(0)
		page := got(s.Store.Changes(s.ctx, floor, 10)).ok(s)
		s.equal([]int64{page.Floor, page.Head, int64(len(page.Changes))}, []int64{floor, floor + 1, 1})
		s.equal(page.AfterPrint, before.HeadPrint) // or a quiet hour would empty every cache
		s.equal(s.exec(`DELETE FROM changes WHERE seq < $1`, floor), int64(0))
	})
}

func (s *suite) sweepAfter(d time.Duration) {
	s.t.Helper()
	s.advance(d)
	s.must(s.Store.Sweep(s.ctx))
}

func (s *suite) checkExpiredRows() {
	m, began := s.member(s.account()), s.now()
	brief, lasting, unentered := s.session(s.signIn(m), m), s.session(s.signIn(m), m), s.signIn(m)
	short, long, link := s.grant(lasting, time.Hour), s.grant(lasting, 2*time.Hour), s.link("reset", m.User.ID)
	got(s.Store.RotateGrant(s.ctx, long, long.RefreshDigest, s.now())).is(s, true)
	s.must(s.Transient.Put(s.ctx, "brief", []byte("x"), time.Hour))
	s.must(s.Transient.Put(s.ctx, "lasting", []byte("x"), 2*time.Hour))

	s.sweepAfter(time.Minute)
	got(s.Store.RefreshSpentAt(s.ctx, long.RefreshDigest)).is(s, began)
	s.sweepAfter(59*time.Minute - time.Millisecond)
	s.stored(brief)
	got(s.Store.StandingOfGrant(s.ctx, short.ID)).ok(s)
	got(s.Store.LinkMembers(s.ctx, link, "reset", began)).is(s, []account.Member{m})

	s.sweepAfter(time.Millisecond)
	got(s.Store.RefreshSpentAt(s.ctx, long.RefreshDigest)).missing(s)
	got(s.Store.StandingOfSession(s.ctx, brief.ID)).missing(s)
	got(s.Store.Proofs(s.ctx, brief.SignIn.ID)).is(s, nil) // or a switch would open it again
	got(s.Store.StandingOfGrant(s.ctx, short.ID)).missing(s)
	got(s.Store.LinkMembers(s.ctx, link, "reset", began)).is(s, nil)
	s.equal(s.exec(`DELETE FROM transient WHERE name = 'brief'`), int64(0))
	got(s.Transient.Get(s.ctx, "lasting")).is(s, []byte("x"))
	got(s.Store.StandingOfGrant(s.ctx, long.ID)).ok(s)
	s.equal(len(got(s.Store.Proofs(s.ctx, unentered)).ok(s)), 1)

	s.sweepAfter(23 * time.Hour)
	got(s.Store.Proofs(s.ctx, unentered)).is(s, nil)
}

func (s *suite) checkUnverified() {
	registered := func(u *account.User) { u.VerifiedBy, u.RegisteredOn = account.ByNobody, "device" }
	shared := s.account()
	stranger, abandoned := s.member(shared, registered), s.member(s.account(), registered, asOwner)
	staying := []account.Member{
		s.member(shared),
		s.member(shared, registered, asOwner), // of an account that others use
		s.member(shared, func(u *account.User) { u.VerifiedBy = account.ByNobody }), // imported
	}
	find := func(m account.Member) outcome[account.User] {
		return got(s.Store.UserByID(s.ctx, m.Account.ID, m.User.ID))
	}
	s.sweepAfter(account.UnverifiedTTL - time.Millisecond)
	find(stranger).ok(s)
	find(abandoned).ok(s)
	s.announces(func() error { s.sweepAfter(time.Millisecond); return nil }, abandoned.Account.ID)
	find(stranger).missing(s)
	got(s.Store.AccountByID(s.ctx, abandoned.Account.ID)).missing(s)
	for _, m := range staying {
		find(m).is(s, m.User)
	}
}
