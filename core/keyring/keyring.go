// Package keyring keeps the credentials that accounts hold for upstreams. Start with [Service.Put].
// A value is sealed at rest and leaves only through [Service.Value], for the gate to send on.
package keyring

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/secret"
)

const (
	maxSecrets    = 100  // of one account
	maxValueBytes = 4096 // what upstreams accept in one header, with room for the others
)

// Secret is all that may be shown of a stored credential.
type Secret struct {
	Name      string
	UpdatedAt time.Time
}

// Store keeps sealed values. Whatever changes one tells the change feed its [Subject].
type Store interface {
	// Atomic runs fn in one transaction, which every store call given fn's context joins.
	Atomic(ctx context.Context, fn func(ctx context.Context) error) error
	// Secrets returns an account's secrets, by name.
	Secrets(ctx context.Context, accountID string) ([]Secret, error)
	// SealedSecret returns a value, or [fault.NotFound].
	SealedSecret(ctx context.Context, accountID, name string) ([]byte, error)
	// PutSecret adds a secret, or replaces the one of its name.
	PutSecret(ctx context.Context, accountID string, s Secret, sealed []byte) error
	// DeleteSecret removes a secret, or returns [fault.NotFound].
	DeleteSecret(ctx context.Context, accountID, name string) error
}

// Subject names a secret in the change feed and the cache, and binds its sealed value to its row.
func Subject(accountID, name string) string { return "secret:" + accountID + ":" + name }

// Service holds the rules of secrets. Every field is required.
type Service struct {
	Store Store
	Vault *secret.Vault
	Cache *feed.Cache[string] // by subject; "" where the account has no such secret
	Audit *audit.Log
	Now   func() time.Time
}

var nameShape = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)

// ParseName trims and lower-cases a secret's name, and checks its shape.
func ParseName(text string) (string, error) {
	name := strings.ToLower(strings.TrimSpace(text))
	if !nameShape.MatchString(name) {
		return "", fault.Invalid("name", "A secret's name is 1 to 64 letters, digits, hyphens and underscores, and starts with a letter or a digit.")
	}
	return name, nil
}

// parseValue drops the white space that comes with a paste, and refuses what a header cannot hold.
func parseValue(text string) (string, error) {
	switch value := strings.TrimSpace(text); {
	case value == "":
		return "", fault.Invalid("value", "A value is required.")
	case len(value) > maxValueBytes:
		return "", fault.Invalid("value", "A value has at most %d bytes.", maxValueBytes)
	case strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }):
		return "", fault.Invalid("value", "A value is sent in a header, so it must be one line of printable ASCII; encode anything else, as base64 for example.")
	default:
		return value, nil
	}
}

// List returns an account's secrets, by name, to its owner or a superadmin.
func (s *Service) List(ctx context.Context, actor account.Actor, accountID string) ([]Secret, error) {
	if err := actor.RequireOwner(accountID); err != nil {
		return nil, err
	}
	return s.Store.Secrets(ctx, accountID)
}

// Put stores a value under a name, in place of any before it.
func (s *Service) Put(ctx context.Context, actor account.Actor, accountID, name, value string) (put Secret, err error) {
	if err := actor.RequireOwner(accountID); err != nil {
		return put, err
	}
	if name, err = ParseName(name); err != nil {
		return put, err
	}
	if value, err = parseValue(value); err != nil {
		return put, err
	}
	put = Secret{Name: name, UpdatedAt: s.Now()}
	return put, s.Store.Atomic(ctx, func(ctx context.Context) error {
		held, err := s.Store.Secrets(ctx, accountID)
		if err != nil {
			return err
		}
		if len(held) >= maxSecrets && !slices.ContainsFunc(held, func(s Secret) bool { return s.Name == name }) {
			return fault.New(fault.Conflict, "An account has at most %d secrets; delete one first.", maxSecrets)
		}
		if err := s.Store.PutSecret(ctx, accountID, put, s.Vault.Seal(Subject(accountID, name), []byte(value))); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "secret.set", audit.Party{Name: name}))
	})
}

var errNoSecret = fault.New(fault.NotFound, "The account has no such secret.")

// Delete removes a secret.
func (s *Service) Delete(ctx context.Context, actor account.Actor, accountID, name string) error {
	if err := actor.RequireOwner(accountID); err != nil {
		return err
	}
	name, err := ParseName(name)
	if err != nil {
		return errNoSecret
	}
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.Store.DeleteSecret(ctx, accountID, name); fault.Is(err, fault.NotFound) {
			return errNoSecret
		} else if err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "secret.deleted", audit.Party{Name: name}))
	})
}

// Value returns a secret's value from memory, or "" if the account has none of that name. It is
// for the gate alone, and must never reach a client.
func (s *Service) Value(ctx context.Context, accountID, name string) (string, error) {
	subject := Subject(accountID, name)
	if value, ok := s.Cache.Get(subject); ok {
		return value, nil
	}
	return s.Cache.Load(ctx, subject, func(ctx context.Context) (string, []string, error) {
		var value []byte
		sealed, err := s.Store.SealedSecret(ctx, accountID, name)
		if err == nil {
			value, err = s.Vault.Open(subject, sealed)
		} else if fault.Is(err, fault.NotFound) {
			err = nil
		}
		return string(value), []string{subject}, err
	})
}
