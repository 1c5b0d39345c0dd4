package account

import (
	"context"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
)

// managementStore is what an account's admins need beyond signing in.
type managementStore interface {
	// LockAccount makes other callers wait for the account until ctx's transaction ends.
	LockAccount(ctx context.Context, id string) (Account, error)

	accountsStore
	usersStore
	rolesStore
	invitationStore
	transferStore
	organizationStore
	eventStore
}

// locked runs a change to an account's people. One runs at a time, so a rule that spans rows
// (a superadmin remains, a role in use stays) cannot be broken by two that each keep it.
func (s *Service) locked(ctx context.Context, accountID string, change func(context.Context, Account) error) error {
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		a, err := s.Store.LockAccount(ctx, accountID)
		if err != nil {
			return missing(err, errNoAccount)
		}
		return change(ctx, a)
	})
}

// manage is locked for an actor who holds a permission.
func (s *Service) manage(ctx context.Context, actor Actor, accountID, permission string, change func(context.Context, Account) error) error {
	if err := actor.Require(accountID, permission); err != nil {
		return err
	}
	return s.locked(ctx, accountID, change)
}

// mailing is locked for a change that sends mail. Check runs first without the lock, so that a
// refused request uses up none of the limit on mail, and then again with it.
func (s *Service) mailing(ctx context.Context, accountID, action, to string, check func(context.Context) error, change func(context.Context, Account) error) error {
	if err := check(ctx); err != nil {
		return err
	}
	if err := s.Limits.Allow(ctx, limit.Mail, action, to); err != nil {
		return err
	}
	return s.locked(ctx, accountID, func(ctx context.Context, a Account) error {
		if err := check(ctx); err != nil {
			return err
		}
		return change(ctx, a)
	})
}

// missing words a store's [fault.NotFound] for the client.
func missing(err, instead error) error {
	if fault.Is(err, fault.NotFound) {
		return instead
	}
	return err
}

// parseWord reads one of a few words.
func parseWord[T ~string](field, text string, allowed ...T) (T, error) {
	if word := T(lower(text)); slices.Contains(allowed, word) {
		return word, nil
	}
	words := make([]string, len(allowed))
	for i, word := range allowed {
		words[i] = string(word)
	}
	return "", fault.Invalid(field, "%s must be one of %s.", field, strings.Join(words, ", "))
}

// parseRequiredName is [ParseName] for a thing that needs one.
func parseRequiredName(field, text string) (string, error) {
	name, err := ParseName(field, text)
	if err == nil && name == "" {
		err = fault.Invalid(field, "A name is required.")
	}
	return name, err
}

// changed returns an audit event's detail for a field, or nil if the field stayed as it was.
func changed(field, before, after string) []string {
	if before == after {
		return nil
	}
	return []string{field, after, "previous_" + field, before}
}
