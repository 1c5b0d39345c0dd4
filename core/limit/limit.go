// Package limit bounds how often a client may try something. Start with [Limiter.Allow].
// Locking a user out after wrong passwords belongs to signin.
package limit

import (
	"context"
	"net/netip"
	"time"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/transient"
	"github.com/tenantgate/tenantgate/internal/bounded"
)

// Class is a pair of limits, per minute.
type Class struct {
	name       string
	perSubject int // for one action, client address and email or user; 0 is none
	perAddress int // for the whole class; wide, so that an office behind one address works
}

// The classes of limit.
var (
	Mail    = Class{name: "mail", perSubject: 3, perAddress: 60}    // whatever sends mail
	Attempt = Class{name: "signin", perSubject: 5, perAddress: 300} // codes and provider tokens
	SignIn  = Class{name: "signin", perAddress: 300}                // passwords, which lockout bounds per user
)

// Limiter counts in a store that all nodes share.
type Limiter struct {
	store transient.Store
	vault *secret.Vault
	off   bool
	now   func() time.Time
	// refused says until when a counter is past its limit, so that a flood costs the store no writes.
	refused bounded.Map[time.Time]
}

const maxRefused = 10_000

// New returns a limiter. One that is off allows everything.
func New(store transient.Store, vault *secret.Vault, off bool, now func() time.Time) *Limiter {
	return &Limiter{store: store, vault: vault, off: off, now: now, refused: bounded.New[time.Time](maxRefused)}
}

// Off reports whether the operator turned limits and lockout off.
func (l *Limiter) Off() bool { return l.off }

// applies reports whether ctx's client is limited. The operator, who has no origin, is not.
func (l *Limiter) applies(ctx context.Context) bool {
	return !l.off && audit.OriginOf(ctx) != (audit.Origin{})
}

// Allow counts one try of an action on a subject by ctx's client, and returns
// [fault.RateLimited] if it is one too many.
func (l *Limiter) Allow(ctx context.Context, class Class, action, subject string) error {
	if !l.applies(ctx) {
		return nil
	}
	// The ceiling comes first, so that one address cannot fill the store with subjects.
	client := network(audit.OriginOf(ctx).Address)
	if err := l.count(ctx, class.perAddress, class.name, client); err != nil || class.perSubject == 0 {
		return err
	}
	return l.count(ctx, class.perSubject, class.name, client, action, subject)
}

func (l *Limiter) count(ctx context.Context, most int, parts ...string) error {
	key, now := "rate:"+l.vault.MAC(parts...), l.now()
	until, _ := l.refused.Get(key)
	if !now.Before(until) {
		counter, err := l.store.Incr(ctx, key, time.Minute)
		if err != nil || counter.N <= most {
			return err
		}
		until = now.Add(counter.Left)
		l.refused.Set(key, until)
	}
	refusal := fault.New(fault.RateLimited, "Too many requests; wait a minute and try again.")
	refusal.RetryAfter = until.Sub(now)
	return refusal
}

// network widens an IPv6 address to its /64, all of which one client usually holds.
func network(address string) string {
	ip, err := netip.ParseAddr(address)
	if err != nil {
		return address
	}
	if ip = ip.Unmap().WithZone(""); ip.Is4() {
		return ip.String()
	}
	return netip.PrefixFrom(ip, 64).Masked().String()
}
