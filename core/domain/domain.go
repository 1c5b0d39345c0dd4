// Package domain owns the custom domains of accounts: who may claim a name, and how the claim is
// proven. Start with [Service.Add]. Finding a request's account by its host belongs to account.
package domain

import (
	"context"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/idna"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

// maxDomains bounds the certificates that one account can have us ask for.
const maxDomains = 20

// Domain is an account's claim to a name. Any number of accounts may claim one, so that a
// squatter blocks nobody; only one can prove it.
type Domain struct {
	AccountID  string
	Name       string // in lower case, and in its xn-- form if it is not ASCII
	Challenge  string
	VerifiedAt time.Time // zero until it is proven
	CreatedAt  time.Time
}

// Verified reports whether the domain is proven, and so served.
func (d Domain) Verified() bool { return !d.VerifiedAt.IsZero() }

// Store keeps claims. What is missing is [fault.NotFound].
type Store interface {
	// Atomic runs fn in one transaction, which every store call given fn's context joins.
	Atomic(ctx context.Context, fn func(ctx context.Context) error) error
	// Domains returns an account's claims, by name.
	Domains(ctx context.Context, accountID string) ([]Domain, error)
	// CreateDomain stores an unproven claim, or returns [fault.Conflict] if the account has it already.
	CreateDomain(ctx context.Context, d Domain) error
	// VerifyDomain proves the claim that has d's challenge, and tells the change feed. It returns
	// [fault.Conflict] if another account has proven the name.
	VerifyDomain(ctx context.Context, d Domain) error
	// DeleteDomain removes a claim and the grants issued on its domain, and tells the change feed.
	DeleteDomain(ctx context.Context, accountID, name string) error
}

// Service holds the rules of custom domains. Every field is required.
type Service struct {
	Accounts *account.Service
	Store    Store
	Resolver Resolver
}

// parseName spells a name as a browser does in a Host header.
func parseName(text string) (string, error) {
	errShape := fault.Invalid("name", "That is not a domain name, such as app.example.com; leave out any scheme, port, path or wildcard.")
	if text = strings.TrimSpace(text); len(text) > 1024 {
		return "", errShape
	}
	name, err := idna.Lookup.ToASCII(text)
	if name = strings.TrimSuffix(name, "."); err != nil || !account.IsDomainName(name) {
		return "", errShape
	}
	return name, nil
}

// claimable refuses the operator's names and all below them, where a tenant's host could set
// cookies for the operator's, or take the place of one.
func (s *Service) claimable(name string) error {
	hosts := &s.Accounts.Hosts
	for _, ours := range append([]string{hosts.Domain, hosts.Main()}, hosts.Others...) {
		if ours != "" && (name == ours || strings.HasSuffix(name, "."+ours)) {
			return fault.Invalid("name", "%s and the names under it belong to this service; use a domain of your own.", ours)
		}
	}
	return nil
}

// List returns an account's domains, by name.
func (s *Service) List(ctx context.Context, actor account.Actor, accountID string) ([]Domain, error) {
	if err := actor.Require(accountID, account.AccountManage); err != nil {
		return nil, err
	}
	return s.Store.Domains(ctx, accountID)
}

var errNoDomain = fault.New(fault.NotFound, "The account has no such domain.")

// Find returns one of an account's domains.
func (s *Service) Find(ctx context.Context, actor account.Actor, accountID, name string) (Domain, error) {
	all, err := s.List(ctx, actor, accountID)
	if err != nil {
		return Domain{}, err
	}
	name, _ = parseName(name) // a malformed one matches none
	if at := slices.IndexFunc(all, func(d Domain) bool { return d.Name == name }); at >= 0 {
		return all[at], nil
	}
	return Domain{}, errNoDomain
}

// Add claims a name for an account. It is served once [Service.Verify] has proven it, or at once
// if a superadmin vouches for it.
func (s *Service) Add(ctx context.Context, actor account.Actor, accountID, name string, vouch bool) (d Domain, err error) {
	if err := mayProve(actor, accountID, vouch); err != nil {
		return d, err
	}
	if accountID == account.SystemID {
		return d, fault.New(fault.Forbidden, "The system account cannot have a custom domain.")
	}
	d = Domain{AccountID: accountID, Challenge: secret.Token(), CreatedAt: s.Accounts.Now()}
	if d.Name, err = parseName(name); err != nil {
		return d, err
	}
	if err := s.claimable(d.Name); err != nil {
		return d, err
	}
	err = s.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.insert(ctx, actor, d); err != nil || !vouch {
			return err
		}
		return s.markVerified(ctx, actor, &d, bySuperadmin)
	})
	return d, err
}

func (s *Service) insert(ctx context.Context, actor account.Actor, d Domain) error {
	if _, err := s.Accounts.Store.LockAccount(ctx, d.AccountID); err != nil { // or racing claims would each find room
		return err
	}
	held, err := s.Store.Domains(ctx, d.AccountID)
	if err != nil {
		return err
	}
	if len(held) >= maxDomains {
		return fault.New(fault.Conflict, "An account has at most %d domains; remove one first.", maxDomains)
	}
	if err := s.Store.CreateDomain(ctx, d); fault.Is(err, fault.Conflict) {
		return fault.New(fault.Conflict, "The account has %s already.", d.Name)
	} else if err != nil {
		return err
	}
	return s.record(ctx, actor, "domain.added", d)
}

// Remove ends a claim. The domain stops being served, and the credentials issued on it end.
func (s *Service) Remove(ctx context.Context, actor account.Actor, accountID, name string) error {
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		d, err := s.Find(ctx, actor, accountID, name)
		if err != nil {
			return err
		}
		if err := s.Store.DeleteDomain(ctx, accountID, d.Name); err != nil {
			return err
		}
		return s.record(ctx, actor, "domain.removed", d)
	})
}

func (s *Service) record(ctx context.Context, actor account.Actor, action string, d Domain, detail ...string) error {
	return s.Accounts.Audit.Record(ctx, actor.Did(d.AccountID, action, audit.Party{Name: d.Name}, detail...))
}
