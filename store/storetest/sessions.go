package storetest

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

func (s *suite) checkSessions() {
	a := s.account()
	s.run("a void proof counts for nothing", func(s *suite) {
		good, void := s.member(a), s.member(a)
		got(s.Store.UpdateUser(s.ctx, a.ID, void.User.ID, signOut)).ok(s)
		s.refused(s.Store.RecordSignIn(s.ctx, session.ProofOf(void.User), s.now()), fault.NotFound)
		s.must(s.Store.RecordSignIn(s.ctx, session.ProofOf(good.User), s.now()))
		s.equal(got(s.Store.UserByID(s.ctx, a.ID, good.User.ID)).ok(s).LastLoginAt, s.now())
		signIn := s.signIn(good, void)
		got(s.Store.Proofs(s.ctx, signIn)).is(s, []session.Proof{session.ProofOf(good.User)})
		s.refused(s.Store.CreateSession(s.ctx, s.draftSession(signIn, void)), fault.NotFound)
	})
	s.run("a user has one session in a sign-in", func(s *suite) {
		m := s.member(a)
		signIn := s.signIn(m)
		got(s.Store.SessionID(s.ctx, signIn, m.User.ID)).missing(s)
		older := s.session(signIn, m)
		s.refused(s.Store.CreateSession(s.ctx, s.draftSession(signIn, m)), fault.Conflict)
		got(s.Store.SessionID(s.ctx, signIn, m.User.ID)).is(s, older.ID)
		got(s.Store.StandingOfSession(s.ctx, older.ID)).is(s, session.Standing{Member: m, Session: older})
		s.advance(time.Second)
		newer := s.session(s.signIn(m), m)
		got(s.Store.SessionsOfUser(s.ctx, m.User.ID)).is(s, []session.Session{newer, older})
	})
	s.run("ending a session takes its proof and grants, and ending a sign-in takes all", func(s *suite) {
		first, second := s.member(a), s.member(s.account())
		signIn := s.signIn(first, second)
		ended, sibling, apart := s.session(signIn, first), s.session(signIn, second), s.session(s.signIn(first), first)
		g := s.grant(ended, time.Hour)
		s.announces(func() error { return s.Store.EndSession(s.ctx, ended.ID) }, ended.ID)
		s.must(s.Store.EndSession(s.ctx, ended.ID))
		got(s.Store.StandingOfSession(s.ctx, ended.ID)).missing(s)
		got(s.Store.StandingOfGrant(s.ctx, g.ID)).missing(s)
		s.refused(s.Store.CreateGrant(s.ctx, g), fault.NotFound)
		got(s.Store.Proofs(s.ctx, signIn)).is(s, []session.Proof{session.ProofOf(second.User)})
		got(s.Store.StandingOfSession(s.ctx, sibling.ID)).ok(s)

		s.announces(func() error { return s.Store.EndSignIn(s.ctx, signIn) }, signIn)
		got(s.Store.StandingOfSession(s.ctx, sibling.ID)).missing(s)
		got(s.Store.Proofs(s.ctx, signIn)).is(s, nil)
		got(s.Store.StandingOfSession(s.ctx, apart.ID)).ok(s)
	})
	s.run("nothing finds an ended session or brings it back", func(s *suite) {
		m, unentered := s.member(s.account()), s.member(a)
		signIn := s.signIn(m, unentered)
		ended := s.session(signIn, m)
		g := s.grant(ended, time.Hour)
		s.must(s.Store.EndSignIn(s.ctx, signIn))
		s.must(s.Store.KeepSession(s.ctx, ended.ID, m.User.Epoch))
		s.refused(s.Store.CreateSession(s.ctx, s.draftSession(signIn, m)), fault.NotFound)
		s.refused(s.Store.CreateSession(s.ctx, s.draftSession(signIn, unentered)), fault.NotFound)
		got(s.Store.SessionID(s.ctx, signIn, m.User.ID)).missing(s)
		got(s.Store.StandingOfSession(s.ctx, ended.ID)).missing(s)
		got(s.Store.StandingOfRefresh(s.ctx, g.RefreshDigest)).missing(s)
		got(s.Store.SessionsOfUser(s.ctx, m.User.ID)).is(s, nil)
	})
	s.run("a logout ends a session that was opening", func(s *suite) {
		m := s.member(a)
		signIn := s.signIn(m)
		opening, ended := s.draftSession(signIn, m), make(chan error)
		s.must(s.Store.Atomic(s.ctx, func(ctx context.Context) error {
			s.must(s.Store.CreateSession(ctx, opening))
			go func() { ended <- s.Store.EndSignIn(s.ctx, signIn) }()
			time.Sleep(100 * time.Millisecond) // for the logout to meet the lock
			return nil
		}))
		s.must(<-ended)
		got(s.Store.StandingOfSession(s.ctx, opening.ID)).missing(s)
	})
	s.run("a session is carried over to a new epoch", func(s *suite) {
		m := s.member(a)
		kept := s.session(s.signIn(m), m)
		s.announces(func() error { return s.Store.KeepSession(s.ctx, kept.ID, 9) }, kept.ID)
		s.equal(s.stored(kept).Epoch, int64(9))
	})
	s.run("a session enters only its user's organizations", (*suite).checkCurrentOrganization)
	s.run("activity neither deadlocks with a write to several sessions nor is lost to a lock", (*suite).checkActivityUnderLocks)
	s.run("activity is noted once a grain, and not announced", func(s *suite) {
		m := s.member(a)
		due, unused := s.session(s.signIn(m), m), s.session(s.signIn(m), m)
		s.advance(time.Second)
		recent, now := s.session(s.signIn(m), m), s.now().Add(time.Minute)
		s.announces(func() error {
			return s.Store.TouchSessions(s.ctx, []string{due.ID, recent.ID, "gone"}, now, due.LastSeenAt)
		})
		s.equal(s.stored(due).LastSeenAt, now)
		s.equal(s.stored(recent), recent)
		s.equal(s.stored(unused), unused)
	})
}

func (s *suite) checkActivityUnderLocks() {
	m := s.member(s.account())
	// Whichever row the batch takes first, it may be the one that the other write takes second.
	for _, locked := range []int{0, 1} {
		both := []session.Session{s.session(s.signIn(m), m), s.session(s.signIn(m), m)}
		now, touched := s.now().Add(time.Minute), make(chan error)
		s.must(s.Store.Atomic(s.ctx, func(ctx context.Context) error {
			s.must(s.Store.KeepSession(ctx, both[locked].ID, 9))
			go func() { touched <- s.Store.TouchSessions(s.ctx, []string{both[0].ID, both[1].ID}, now, s.now()) }()
			time.Sleep(100 * time.Millisecond) // for the batch to meet the lock
			return s.Store.KeepSession(ctx, both[1-locked].ID, 9)
		}))
		s.must(<-touched)
		s.equal(s.stored(both[locked]).LastSeenAt, now)
	}
}

func (s *suite) checkCurrentOrganization() {
	m := s.member(s.account())
	opened := s.session(s.signIn(m), m)
	got(s.Store.FirstOrganization(s.ctx, m.User.ID)).is(s, "")
	for _, id := range []string{"later", "sooner", "other"} {
		s.exec(`INSERT INTO organizations (id, account_id, name, created_at) VALUES ($1, $2, $1, 1)`, id, m.Account.ID)
	}
	s.exec(`INSERT INTO organization_users (organization_id, user_id, email, created_at) VALUES ('later', $1, '', 2), ('sooner', $1, '', 1)`, m.User.ID)
	got(s.Store.FirstOrganization(s.ctx, m.User.ID)).is(s, "sooner")
	s.announces(func() error { return s.Store.SetOrganization(s.ctx, opened.ID, "later") }, opened.ID)
	s.refused(s.Store.SetOrganization(s.ctx, opened.ID, "other"), fault.NotFound)
	s.equal(s.stored(opened).OrganizationID, "later")
}

func (s *suite) stored(opened session.Session) session.Session {
	s.t.Helper()
	return got(s.Store.StandingOfSession(s.ctx, opened.ID)).ok(s).Session
}

func (s *suite) checkGrants() {
	m := s.member(s.account())
	s.run("a session lasts as long as its longest grant", func(s *suite) {
		opened := s.session(s.signIn(m), m)
		g := s.grant(opened, 3*time.Hour)
		s.grant(opened, time.Minute)
		opened.ExpiresAt = g.ExpiresAt
		want := session.Standing{Member: m, Session: opened, Grant: g}
		got(s.Store.StandingOfGrant(s.ctx, g.ID)).is(s, want)
		got(s.Store.StandingOfRefresh(s.ctx, g.RefreshDigest)).is(s, want)
	})
	s.run("one of concurrent callers rotates a grant", func(s *suite) {
		g := s.grant(s.session(s.signIn(m), m), time.Hour)
		got(s.Store.RefreshSpentAt(s.ctx, g.RefreshDigest)).missing(s)
		var winner session.Grant
		s.oneWins(func() (bool, error) {
			next := g
			next.RefreshDigest, next.ExpiresAt = uuid.NewString(), s.now().Add(2*time.Hour)
			won, err := s.Store.RotateGrant(s.ctx, next, g.RefreshDigest, s.now())
			if won {
				winner = next
			}
			return won, err
		})
		st := got(s.Store.StandingOfRefresh(s.ctx, winner.RefreshDigest)).ok(s)
		s.equal(st.Grant, winner)
		s.equal(st.Session.ExpiresAt, winner.ExpiresAt)
		got(s.Store.StandingOfRefresh(s.ctx, g.RefreshDigest)).missing(s)
		got(s.Store.RefreshSpentAt(s.ctx, g.RefreshDigest)).is(s, s.now())
	})
	s.run("rotating brings no ended session back", func(s *suite) {
		g := s.grant(s.session(s.signIn(m), m), time.Hour)
		s.must(s.Store.EndSession(s.ctx, g.SessionID))
		got(s.Store.RotateGrant(s.ctx, g, g.RefreshDigest, s.now())).is(s, false)
	})
}

func (s *suite) checkAPIKeys() {
	m := s.member(s.account())
	all := s.apiKey(m, nil)
	s.advance(time.Second)
	none := s.apiKey(m, account.Permissions{})
	s.run("no permissions are not all permissions", func(s *suite) {
		got(s.Store.APIKeys(s.ctx, m.User.ID)).is(s, []session.APIKey{none, all})
		got(s.Store.StandingOfKey(s.ctx, all.Digest)).is(s, session.Standing{Member: m, Key: all})
		got(s.Store.StandingOfKeyID(s.ctx, none.ID)).is(s, session.Standing{Member: m, Key: none})
	})
	s.run("use is noted once a grain", func(s *suite) {
		key := s.apiKey(m, nil)
		for _, now := range []time.Time{s.now(), s.now().Add(time.Second)} {
			s.announces(func() error { return s.Store.TouchAPIKeys(s.ctx, []string{key.ID}, now, now.Add(-time.Minute)) })
		}
		s.equal(got(s.Store.StandingOfKeyID(s.ctx, key.ID)).ok(s).Key.LastUsedAt, s.now())
	})
	s.run("only its user deletes a key", func(s *suite) {
		key := s.apiKey(m, account.Permissions{"files.read"})
		got(s.Store.DeleteAPIKey(s.ctx, s.member(m.Account).User.ID, key.ID)).missing(s)
		s.announces(func() error { got(s.Store.DeleteAPIKey(s.ctx, m.User.ID, key.ID)).is(s, key); return nil }, key.ID)
		got(s.Store.StandingOfKey(s.ctx, key.Digest)).missing(s)
	})
	s.run("deleting all of a user's keys leaves another's", func(s *suite) {
		other := s.apiKey(s.member(m.Account), nil)
		s.announces(func() error { return s.Store.DeleteAPIKeys(s.ctx, m.User.ID) }, m.User.ID)
		got(s.Store.StandingOfKey(s.ctx, all.Digest)).missing(s)
		got(s.Store.StandingOfKey(s.ctx, other.Digest)).ok(s)
	})
}

func (s *suite) checkKeys() {
	s.run("concurrent callers agree on the data key", func(s *suite) {
		keys := race(s.t, func() ([]byte, error) { return s.Store.DataKey(s.ctx, []byte("\x00\xff"+uuid.NewString())) })
		for _, key := range keys {
			got(s.Store.DataKey(s.ctx, []byte("late"))).is(s, key)
		}
	})
	s.run("a generation has one signing key, and the newest comes first", func(s *suite) {
		first := session.StoredKey{Generation: 1, Sealed: []byte{0, 0xff}, CreatedAt: s.now()}
		second := session.StoredKey{Generation: 2, Sealed: []byte{2}, CreatedAt: s.now()}
		s.must(s.Store.AddSigningKey(s.ctx, first))
		s.refused(s.Store.AddSigningKey(s.ctx, first), fault.Conflict)
		s.announces(func() error { return s.Store.AddSigningKey(s.ctx, second) }, session.KeysSubject)
		got(s.Store.SigningKeys(s.ctx)).is(s, []session.StoredKey{second, first})
	})
}
