package storetest

import (
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

// awkward is text that must come back as it went in.
const awkward = `Zoë 李 '); DROP TABLE users; -- $1 %_\`

func (s *suite) draftAccount() account.Account {
	id := uuid.NewString()
	return account.Account{
		ID: id, Code: "C" + id, Slug: "s" + id, Name: awkward, Status: account.Active,
		Join: account.JoinDomains, JoinDomains: []string{"example.com"}, CreatedAt: s.now(),
	}
}

func (s *suite) account() account.Account {
	s.t.Helper()
	a := s.draftAccount()
	s.must(s.Store.CreateAccount(s.ctx, a))
	return a
}

func (s *suite) draftUser(a account.Account) account.User {
	id := uuid.NewString()
	return account.User{
		ID: id, AccountID: a.ID, Email: id + "@example.com", Name: awkward, Role: account.RoleMember,
		Status: account.UserActive, VerifiedBy: account.ByMailbox, PasswordHash: "hash", Epoch: 3, CreatedAt: s.now(),
	}
}

// member stores a user of an account, with any changes.
func (s *suite) member(a account.Account, changes ...func(*account.User)) account.Member {
	s.t.Helper()
	u := s.draftUser(a)
	for _, change := range changes {
		change(&u)
	}
	s.must(s.Store.CreateUser(s.ctx, u))
	return account.Member{User: u, Account: a}
}

// signIn stores the proofs of the members for a day, and returns the sign-in's id.
func (s *suite) signIn(members ...account.Member) string {
	s.t.Helper()
	var proofs []session.Proof
	for _, m := range members {
		proofs = append(proofs, session.ProofOf(m.User))
	}
	id := uuid.NewString()
	s.must(s.Store.CreateProofs(s.ctx, id, proofs, s.now().Add(24*time.Hour)))
	return id
}

func (s *suite) draftSession(signInID string, m account.Member) session.Session {
	return session.Session{
		ID: uuid.NewString(), SignIn: session.SignIn{ID: signInID, Method: account.MethodPassword, Remember: true, At: s.now()},
		UserID: m.User.ID, AccountID: m.Account.ID, Epoch: m.User.Epoch, Device: "device", Address: "2001:db8::7", UserAgent: awkward,
		CreatedAt: s.now(), LastSeenAt: s.now(), ExpiresAt: s.now().Add(time.Hour),
	}
}

// session stores a session that lasts an hour.
func (s *suite) session(signInID string, m account.Member) session.Session {
	s.t.Helper()
	opened := s.draftSession(signInID, m)
	s.must(s.Store.CreateSession(s.ctx, opened))
	return opened
}

func (s *suite) grant(of session.Session, ttl time.Duration) session.Grant {
	s.t.Helper()
	g := session.Grant{
		ID: uuid.NewString(), SessionID: of.ID, Host: "acme.example.com", Scope: session.ScopeAccount,
		Cookie: true, RefreshDigest: uuid.NewString(), ExpiresAt: s.now().Add(ttl),
	}
	s.must(s.Store.CreateGrant(s.ctx, g))
	return g
}

func (s *suite) apiKey(m account.Member, permissions account.Permissions) session.APIKey {
	s.t.Helper()
	key := session.APIKey{
		ID: uuid.NewString(), UserID: m.User.ID, Name: awkward, Digest: uuid.NewString(), Permissions: permissions, CreatedAt: s.now(),
	}
	s.must(s.Store.CreateAPIKey(s.ctx, key))
	return key
}

// link stores a link that lasts an hour, and returns its digest.
func (s *suite) link(purpose account.Purpose, userIDs ...string) string {
	s.t.Helper()
	digest := uuid.NewString()
	s.must(s.Store.CreateLink(s.ctx, digest, purpose, userIDs, s.now().Add(time.Hour)))
	return digest
}

func (s *suite) rename(a account.Account, slug string) error {
	_, err := s.Store.UpdateAccount(s.ctx, a.ID, func(a *account.Account) error { a.Slug = slug; return nil })
	return err
}

func signOut(u *account.User) error {
	u.SignOutEverywhere()
	return nil
}

func asOwner(u *account.User) { u.Role = account.RoleOwner }
