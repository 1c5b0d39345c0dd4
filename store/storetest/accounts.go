package storetest

import (
	"errors"
	"slices"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

var errChangedMind = errors.New("the caller changed its mind")

func (s *suite) checkAccounts() {
	s.run("the system account always exists", func(s *suite) {
		s.equal(got(s.Store.AccountBySlug(s.ctx, account.SystemSlug)).ok(s).ID, account.SystemID)
	})
	s.run("numbers start at 1 and never repeat", func(s *suite) {
		numbers := race(s.t, func() (int64, error) { return s.Store.NextAccountNumber(s.ctx) })
		for i, n := range slices.Sorted(slices.Values(numbers)) {
			s.equal(n, int64(i+1))
		}
	})
	s.run("an account is found by id, slug and code", func(s *suite) {
		a := s.draftAccount()
		got(s.Store.AccountByID(s.ctx, a.ID)).missing(s)
		got(s.Store.AccountBySlug(s.ctx, a.Slug)).missing(s)
		got(s.Store.AccountByCode(s.ctx, a.Code)).missing(s)
		s.announces(func() error { return s.Store.CreateAccount(s.ctx, a) }, account.NameSubject(a.Slug))
		got(s.Store.AccountByID(s.ctx, a.ID)).is(s, a)
		got(s.Store.AccountBySlug(s.ctx, a.Slug)).is(s, a)
		got(s.Store.AccountByCode(s.ctx, a.Code)).is(s, a)
	})
	s.run("slugs and codes are unique", func(s *suite) {
		a, sameSlug, sameCode := s.account(), s.draftAccount(), s.draftAccount()
		sameSlug.Slug, sameCode.Code = a.Slug, a.Code
		s.refused(s.Store.CreateAccount(s.ctx, sameSlug), fault.Conflict)
		s.refused(s.Store.CreateAccount(s.ctx, sameCode), fault.Conflict)
		s.refused(s.rename(s.account(), a.Slug), fault.Conflict)
	})
	s.run("an update is stored and announced, unless it refuses", func(s *suite) {
		a := s.account()
		suspend := func(refusal error) error {
			_, err := s.Store.UpdateAccount(s.ctx, a.ID, func(a *account.Account) error { a.Status = account.Suspended; return refusal })
			return err
		}
		s.equal(suspend(errChangedMind), errChangedMind)
		got(s.Store.AccountByID(s.ctx, a.ID)).is(s, a)
		s.announces(func() error { return suspend(nil) }, a.ID)
		a.Status = account.Suspended
		got(s.Store.AccountByID(s.ctx, a.ID)).is(s, a)
		s.refused(s.rename(s.draftAccount(), "nobody"), fault.NotFound)
	})
	s.run("a slug that is given up is a former one", func(s *suite) {
		a := s.account()
		got(s.Store.IsFormerSlug(s.ctx, a.Slug)).is(s, false)
		s.announces(func() error { return s.rename(a, "renamed") }, a.ID, account.NameSubject("renamed"))
		got(s.Store.IsFormerSlug(s.ctx, a.Slug)).is(s, true)
		got(s.Store.AccountBySlug(s.ctx, a.Slug)).missing(s)
	})
	s.run("only a proven domain finds its account", func(s *suite) {
		a := s.account()
		const add = `INSERT INTO domains (account_id, name, challenge, verified_at, created_at) VALUES ($1, 'app.example.org', '', $2, 1)`
		s.exec(add, s.account().ID, 0)
		got(s.Store.AccountByDomain(s.ctx, "app.example.org")).missing(s)
		s.exec(add, a.ID, 1)
		got(s.Store.AccountByDomain(s.ctx, "app.example.org")).is(s, a)
	})
	s.run("a custom role belongs to one account", func(s *suite) {
		asClerk := func(u *account.User) { u.Role = "clerk" }
		ours, theirs, permissions := s.member(s.account(), asClerk), s.member(s.account(), asClerk), account.Permissions{"files.read"}
		s.exec(`INSERT INTO roles (account_id, name, permissions) VALUES ($1, 'clerk', '["files.read"]')`, ours.Account.ID)
		got(s.Store.CustomRole(s.ctx, ours.Account.ID, "clerk")).is(s, account.Role{Name: "clerk", Permissions: permissions, Custom: true})
		got(s.Store.CustomRole(s.ctx, theirs.Account.ID, "clerk")).missing(s)
		s.equal(got(s.Store.StandingOfKeyID(s.ctx, s.apiKey(ours, nil).ID)).ok(s).CustomRole, permissions)
		s.equal(got(s.Store.StandingOfKeyID(s.ctx, s.apiKey(theirs, nil).ID)).ok(s).CustomRole, account.Permissions(nil))
	})
}

func (s *suite) checkUsers() {
	a, other := s.account(), s.account()
	s.run("a user is reached only through its own account", func(s *suite) {
		u := s.member(a).User
		got(s.Store.UserByID(s.ctx, other.ID, u.ID)).missing(s)
		got(s.Store.UserByEmail(s.ctx, other.ID, u.Email)).missing(s)
		got(s.Store.UpdateUser(s.ctx, other.ID, u.ID, signOut)).missing(s)
		s.refused(s.Store.DeleteUser(s.ctx, other.ID, u.ID), fault.NotFound)
		got(s.Store.UserByID(s.ctx, a.ID, u.ID)).is(s, u)
		got(s.Store.UserByEmail(s.ctx, a.ID, u.Email)).is(s, u)
	})
	s.run("an account has one user of an address, and one owner", func(s *suite) {
		twin, rival := s.draftUser(a), s.draftUser(a)
		twin.Email, rival.Role = s.member(a, asOwner).User.Email, account.RoleOwner
		s.refused(s.Store.CreateUser(s.ctx, twin), fault.Conflict)
		s.refused(s.Store.CreateUser(s.ctx, rival), fault.Conflict)
		s.refused(s.Store.CreateUser(s.ctx, s.draftUser(s.draftAccount())), fault.NotFound)
	})
	s.run("an address's users come oldest first", func(s *suite) {
		newer := s.member(a)
		older := s.member(other, func(u *account.User) { u.Email, u.CreatedAt = newer.User.Email, s.now().Add(-time.Hour) })
		got(s.Store.MembersByEmail(s.ctx, newer.User.Email)).is(s, []account.Member{older, newer})
		got(s.Store.MembersByEmail(s.ctx, "%@example.com")).is(s, nil)
	})
	s.run("bytes that are not text are no outage", func(s *suite) {
		got(s.Store.UserByEmail(s.ctx, a.ID, "a\x00\xff@example.com")).missing(s)
	})
	s.run("concurrent updates take turns", func(s *suite) {
		u := s.member(a).User
		s.announces(func() error { return got(s.Store.UpdateUser(s.ctx, a.ID, u.ID, signOut)).err }, u.ID)
		updates := race(s.t, func() (account.User, error) { return s.Store.UpdateUser(s.ctx, a.ID, u.ID, signOut) })
		u.Epoch += int64(1 + len(updates))
		got(s.Store.UserByID(s.ctx, a.ID, u.ID)).is(s, u)
	})
	s.run("a deleted user's credentials go too", func(s *suite) {
		m := s.member(a)
		g, key, link := s.grant(s.session(s.signIn(m), m), time.Hour), s.apiKey(m, nil), s.link("reset", m.User.ID)
		s.announces(func() error { return s.Store.DeleteUser(s.ctx, a.ID, m.User.ID) }, m.User.ID)
		got(s.Store.UserByID(s.ctx, a.ID, m.User.ID)).missing(s)
		got(s.Store.StandingOfGrant(s.ctx, g.ID)).missing(s)
		got(s.Store.StandingOfKey(s.ctx, key.Digest)).missing(s)
		got(s.Store.SpendLink(s.ctx, link)).is(s, false)
	})
}

func (s *suite) checkLinks() {
	first := s.member(s.account())
	s.advance(time.Second)
	second := s.member(s.account())
	s.run("a link serves its users, for one purpose, until it expires", func(s *suite) {
		link, deadline := s.link("reset", second.User.ID, first.User.ID), s.now().Add(time.Hour)
		got(s.Store.LinkMembers(s.ctx, link, "reset", deadline.Add(-time.Millisecond))).is(s, []account.Member{first, second})
		got(s.Store.LinkMembers(s.ctx, link, "reset", deadline)).is(s, nil)
		got(s.Store.LinkMembers(s.ctx, link, "verify", s.now())).is(s, nil)
		got(s.Store.LinkMembers(s.ctx, "unknown", "reset", s.now())).is(s, nil)
	})
	s.run("one of concurrent callers spends it", func(s *suite) {
		link := s.link("reset", first.User.ID, second.User.ID)
		s.oneWins(func() (bool, error) { return s.Store.SpendLink(s.ctx, link) })
		got(s.Store.LinkMembers(s.ctx, link, "reset", s.now())).is(s, nil)
	})
	s.run("a user is taken out of the links of one purpose", func(s *suite) {
		reset, verify := s.link("reset", first.User.ID, second.User.ID), s.link("verify", first.User.ID)
		s.must(s.Store.DeleteLinks(s.ctx, first.User.ID, "reset"))
		got(s.Store.LinkMembers(s.ctx, reset, "reset", s.now())).is(s, []account.Member{second})
		got(s.Store.LinkMembers(s.ctx, verify, "verify", s.now())).is(s, []account.Member{first})
	})
}
