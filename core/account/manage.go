package account

import (
	"context"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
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

func parseSearch(text string) (string, error) {
	search, err := ParseName("search", text)
	if err != nil {
		err = fault.Invalid("search", "A search is text of at most %d characters.", maxNameRunes)
	}
	return search, err
}

// changed returns an audit event's detail for a field, or nil if the field stayed as it was.
func changed(field, before, after string) []string {
	if before == after {
		return nil
	}
	return []string{field, after, "previous_" + field, before}
}
