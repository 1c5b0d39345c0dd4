package signin

import (
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/password"
)

// Credentials are what a password sign-in takes.
type Credentials struct {
	Email    string
	Password string
	Account  string // where the host has none; optional
	Remember bool
	// Workspaces asks for the choice of accounts even if the account is known.
	Workspaces bool
}

var errCredentials = fault.New(fault.InvalidCredentials, "Invalid credentials")

// Password is the first factor of an address and a password. An unknown address, or account,
// costs the same work and gets the same answer as a wrong password.
func (s *Service) Password(ctx context.Context, c Client, in Credentials) (Outcome, error) {
	email, err := account.ParseEmail(in.Email)
	if err != nil {
		return Outcome{}, err
	}
	if in.Password == "" {
		return Outcome{}, fault.Invalid("password", "A password is required.")
	}
	class := limit.SignIn
	if in.Workspaces {
		class = limit.Attempt
	}
	if err := s.Accounts.Limits.Allow(ctx, class, "password", email); err != nil {
		return Outcome{}, err
	}
	target, err := s.Accounts.Target(ctx, c.Host, in.Account)
	if fault.Is(err, fault.AccountNotFound) {
		target = &account.Account{ID: "unknown:" + in.Account} // which has no users
	} else if err != nil {
		return Outcome{}, err
	}
	members, err := s.Accounts.Members(ctx, email, target)
	if err != nil {
		return Outcome{}, err
	}
	matched, err := s.match(ctx, guess{email: email, password: in.Password, device: c.deviceDigest(), target: target}, members)
	if err != nil {
		return Outcome{}, err
	}
	if targeted := account.Within(matched, target); !slices.ContainsFunc(targeted, func(m account.Member) bool { return m.User.Verified() }) {
		return Outcome{}, s.Refuse(ctx, account.ErrNotVerified, account.MethodPassword, targeted...)
	}
	return s.Begin(ctx, c, Factor{Method: account.MethodPassword, Members: matched, Target: target, Remember: in.Remember, Defer: in.Workspaces})
}

// match returns the members whose password a guess is. One of them is in the guess's target.
func (s *Service) match(ctx context.Context, g guess, members []account.Member) ([]account.Member, error) {
	// Only the first few distinct hashes are tried, so the target's goes first.
	ordered := slices.Clone(members)
	if at := slices.IndexFunc(ordered, g.targets); at > 0 {
		ordered[0], ordered[at] = ordered[at], ordered[0]
	}
	if err := s.refuseIfLocked(ctx, g, ordered); err != nil {
		return nil, s.RefuseGuess(ctx, err, account.MethodPassword) // unaudited, as it costs a stranger nothing
	}
	results, err := s.Accounts.Passwords.Match(ctx, g.password, account.PasswordHashes(ordered))
	if err != nil {
		return nil, err
	}
	right := map[string]bool{}
	for i, m := range ordered {
		right[m.User.ID] = results[i]
	}
	even := s.Accounts.Limits.Even(ctx) // a failure writes more for each user that it missed
	matched, err := s.settle(ctx, g, members, right)
	if err != nil {
		defer even()
		return nil, s.RefuseGuess(ctx, err, account.MethodPassword, account.Within(members, g.target)...)
	}
	return matched, s.upgrade(ctx, g, matched)
}

// upgrade replaces the matched users' hashes that are imported, older, or off the shared salt.
func (s *Service) upgrade(ctx context.Context, g guess, matched []account.Member) error {
	all, err := s.Accounts.Store.MembersByEmail(ctx, g.email)
	if err != nil {
		return err
	}
	siblings, hash := account.PasswordHashes(all), ""
	for _, m := range matched {
		if !password.Outdated(m.User.PasswordHash, siblings) {
			continue
		}
		if hash == "" {
			if hash, err = s.Accounts.Passwords.Hash(ctx, g.password, siblings); fault.Is(err, fault.Busy) {
				return nil // the next sign-in will do it
			} else if err != nil {
				return err
			}
		}
		_, err := s.Accounts.Store.UpdateUser(ctx, m.Account.ID, m.User.ID, func(u *account.User) error {
			if u.PasswordHash == m.User.PasswordHash { // or we would undo a reset
				u.PasswordHash = hash
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
