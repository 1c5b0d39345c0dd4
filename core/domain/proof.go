package domain

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
)

const lookupTimeout = 10 * time.Second

// How a domain was proven, for the audit log.
const (
	byDNS        = "dns"
	bySuperadmin = "superadmin"
)

// Resolver reads DNS, as [net.Resolver] does.
type Resolver interface {
	LookupTXT(ctx context.Context, name string) ([]string, error)
}

// RecordName is where the TXT record that proves the domain goes. It is not the domain itself,
// which is often a CNAME and can then hold no other record.
func (d Domain) RecordName() string { return "_tenantgate." + d.Name }

// RecordValue is what that record says.
func (d Domain) RecordValue() string { return "tenantgate-verification=" + d.Challenge }

// Verify proves a domain by its TXT record or, with vouch, on a superadmin's word. One that is
// proven already stays so.
func (s *Service) Verify(ctx context.Context, actor account.Actor, accountID, name string, vouch bool) (Domain, error) {
	if err := mayProve(actor, accountID, vouch); err != nil {
		return Domain{}, err
	}
	d, err := s.Find(ctx, actor, accountID, name)
	if err != nil || d.Verified() {
		return d, err
	}
	if err := s.claimable(d.Name); err != nil { // the configuration may have changed since the claim
		return d, err
	}
	by := bySuperadmin
	if !vouch {
		if err := s.lookUp(ctx, d); err != nil {
			return d, err
		}
		by = byDNS
	}
	err = s.Store.Atomic(ctx, func(ctx context.Context) error { return s.markVerified(ctx, actor, &d, by) })
	return d, err
}

func mayProve(actor account.Actor, accountID string, vouch bool) error {
	err := actor.Require(accountID, account.AccountManage)
	if err == nil && vouch && !actor.Superadmin() {
		return fault.New(fault.Forbidden, "Only a superadmin can vouch for a domain; prove it with the DNS record.")
	}
	return err
}

// lookUp returns nil if DNS holds the domain's record.
func (s *Service) lookUp(ctx context.Context, d Domain) error {
	if err := s.Accounts.Limits.Allow(ctx, limit.Attempt, "verify domain", d.AccountID); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	// The final dot keeps the machine's search domains from answering in the domain's place.
	values, err := s.Resolver.LookupTXT(ctx, d.RecordName()+".")
	dnsErr, _ := errors.AsType[*net.DNSError](err)
	switch {
	case err != nil && (dnsErr == nil || !dnsErr.IsNotFound):
		return fault.Invalid("record", "DNS gave no answer for %s; check the domain's name servers, and try again.", d.RecordName())
	case len(values) == 0:
		return fault.Invalid("record", "There is no TXT record at %s yet; a new one can take some minutes to show.", d.RecordName())
	// Some DNS consoles keep the quotes that were pasted with a value.
	case !slices.ContainsFunc(values, func(value string) bool { return strings.Trim(value, `" `) == d.RecordValue() }):
		return fault.Invalid("record", "No TXT record at %s says %s.", d.RecordName(), d.RecordValue())
	}
	return nil
}

func (s *Service) markVerified(ctx context.Context, actor account.Actor, d *Domain, by string) error {
	proven := *d
	proven.VerifiedAt = s.Accounts.Now()
	if err := s.Store.VerifyDomain(ctx, proven); fault.Is(err, fault.Conflict) {
		return fault.New(fault.Conflict, "Another account is served at %s, and must remove it first.", d.Name)
	} else if err != nil {
		return err
	}
	*d = proven
	return s.record(ctx, actor, "domain.verified", proven, "by", by)
}
