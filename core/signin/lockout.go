package signin

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// guess is one try of a password.
type guess struct {
	email, password string
	device          string           // digest
	target          *account.Account // nil if the guess is at all of the address's users
}

func (g guess) targets(m account.Member) bool { return g.target == nil || g.target.ID == m.Account.ID }

// tally counts failures towards a lockout.
type tally struct {
	key    string
	policy account.Policy
}

// The tallies of an address are named by these, or by a user or an account.
const (
	tallyUnnamed = "unnamed" // failures that named no account
	tallyAll     = "all"     // every failure
	tallyMissed  = "missed"  // a user's misses in sign-ins that succeeded for another user
)

func (s *Service) tally(g guess, policy account.Policy, name ...string) tally {
	return tally{key: "lock:" + s.Vault.MAC(append(name, g.email)...), policy: policy}
}

// userTallies returns a user's tallies of failures and of misses. A new password starts them
// afresh, and a trusted device has its own, so that strangers cannot lock it out.
func (s *Service) userTallies(ctx context.Context, g guess, m account.Member) (failures, misses tally, err error) {
	device := ""
	if s.TrustsDevice != nil && g.device != "" {
		if trusted, err := s.TrustsDevice(ctx, m.User, g.device); err != nil {
			return failures, misses, err
		} else if trusted {
			device = g.device
		}
	}
	policy, epoch := s.Accounts.Policy(m.Account), strconv.FormatInt(m.User.Epoch, 10)
	return s.tally(g, policy, m.User.ID, epoch, device), s.tally(g, policy, m.User.ID, epoch, device, tallyMissed), nil
}

// lockedFor returns how long the tallies, taken together, still lock; zero if they do not.
func (s *Service) lockedFor(ctx context.Context, tallies ...tally) (time.Duration, error) {
	count, left := 0, time.Second
	for _, t := range tallies {
		counter, err := s.Transient.Count(ctx, t.key)
		if err != nil {
			return 0, err
		}
		count, left = count+counter.N, max(left, counter.Left)
	}
	if count < tallies[0].policy.LockoutAttempts {
		return 0, nil
	}
	return left, nil
}

func (s *Service) userLockedFor(ctx context.Context, g guess, m account.Member) (time.Duration, error) {
	failures, misses, err := s.userTallies(ctx, g, m)
	if err != nil {
		return 0, err
	}
	if left, err := s.lockedFor(ctx, failures); left > 0 || err != nil {
		return left, err
	}
	return s.lockedFor(ctx, misses)
}

func (s *Service) count(ctx context.Context, tallies ...tally) error {
	for _, t := range tallies {
		duration := time.Duration(t.policy.LockoutDuration)
		counter, err := s.Transient.Incr(ctx, t.key, duration)
		if err == nil && counter.N == t.policy.LockoutAttempts {
			err = s.Transient.Expire(ctx, t.key, duration) // the lockout runs from the last failure
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// refuseIfLocked refuses a guess at a named account whose user is locked out. Where the account
// has no such user, it counts as that user's tally would have, so that the answers are alike.
func (s *Service) refuseIfLocked(ctx context.Context, g guess, members []account.Member) error {
	if s.Accounts.Limits.Off() || g.target == nil {
		return nil
	}
	if at := slices.IndexFunc(members, g.targets); at >= 0 {
		return lockedOut(s.userLockedFor(ctx, g, members[at]))
	}
	policy := s.Accounts.Policy(*g.target)
	return lockedOut(s.lockedFor(ctx, s.tally(g, policy, g.target.ID), s.tally(g, policy, tallyUnnamed)))
}

func lockedOut(left time.Duration, err error) error {
	if err != nil || left == 0 {
		return err
	}
	refusal := fault.New(fault.LockedOut, "Too many wrong passwords; wait a few minutes, or reset your password.")
	refusal.RetryAfter = left
	return refusal
}

// settle returns the members that a hashed guess proves, and keeps the tallies. It looks at the
// locks after the hashing, so that guesses sent in parallel learn no more than guesses in turn.
func (s *Service) settle(ctx context.Context, g guess, members []account.Member, right map[string]bool) ([]account.Member, error) {
	var matched, missed []account.Member
	var locked time.Duration
	for _, m := range members {
		var left time.Duration
		if !s.Accounts.Limits.Off() {
			var err error
			if left, err = s.userLockedFor(ctx, g, m); err != nil {
				return nil, err
			}
		}
		switch {
		case left > 0 && g.targets(m):
			locked = max(locked, left)
		case left > 0:
		case right[m.User.ID]:
			matched = append(matched, m)
		default:
			missed = append(missed, m)
		}
	}
	won := slices.ContainsFunc(matched, g.targets)
	switch {
	case s.Accounts.Limits.Off() && won:
		return matched, nil
	case s.Accounts.Limits.Off():
		return nil, errCredentials
	case won:
		return matched, s.countSuccess(ctx, g, matched, missed)
	}
	return nil, s.countFailure(ctx, g, account.Within(missed, g.target), locked)
}

// countFailure counts a failed guess against the users that it missed, and returns the refusal.
func (s *Service) countFailure(ctx context.Context, g guess, missed []account.Member, locked time.Duration) (err error) {
	base := s.Accounts.BasePolicy
	all, named := s.tally(g, base, tallyAll), s.tally(g, base, tallyUnnamed)
	if g.target != nil {
		named = s.tally(g, s.Accounts.Policy(*g.target), g.target.ID)
	}
	if locked == 0 && g.target == nil {
		locked, err = s.lockedFor(ctx, all)
	} else if locked == 0 && len(missed) == 0 {
		locked, err = s.lockedFor(ctx, named, s.tally(g, base, tallyUnnamed))
	}
	if err != nil {
		return err
	}
	tallies := []tally{all, named}
	for _, m := range missed {
		failures, _, err := s.userTallies(ctx, g, m)
		if err != nil {
			return err
		}
		tallies = append(tallies, failures)
	}
	if err := s.count(ctx, tallies...); err != nil {
		return err
	}
	if locked > 0 {
		return lockedOut(locked, nil)
	}
	return errCredentials
}

// countSuccess clears the users that matched. The others were guessed at too: whoever controls
// one user of an address could try any password on the rest by making it their own. So each
// different password counts as a miss, while signing in again with the same one costs nothing.
func (s *Service) countSuccess(ctx context.Context, g guess, matched, missed []account.Member) error {
	cleared := []tally{s.tally(g, s.Accounts.BasePolicy, tallyAll)}
	for _, m := range matched {
		failures, misses, err := s.userTallies(ctx, g, m)
		if err != nil {
			return err
		}
		cleared = append(cleared, failures, misses)
	}
	for _, t := range cleared {
		if err := s.Transient.Delete(ctx, t.key); err != nil {
			return err
		}
	}
	for _, m := range missed {
		_, misses, err := s.userTallies(ctx, g, m)
		if err != nil {
			return err
		}
		tried := "lock:" + s.Vault.MAC(m.User.ID, matched[0].User.PasswordHash)
		first, err := s.Transient.Add(ctx, tried, []byte{1}, time.Duration(misses.policy.LockoutDuration))
		if err == nil && first {
			err = s.count(ctx, misses)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
