// Package gate checks each proxied request and tells the upstream who is calling. Start with
// [Gate.Admit]. Reading a credential belongs to web, and answering a refusal to the caller.
package gate

import (
	"net/url"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

// Gate is one site's check.
type Gate struct {
	Account    string // the slug of the site's own account, if it has one
	AnyAccount bool   // hosts with no account admit users of all
	Public     []Pattern
	Require    []Rule
	PassToken  bool
	Assertion  bool // also send a signed statement of who is calling

	extras extras
}

// Decision is a request that may go on.
type Decision struct {
	Principal *session.Principal // nil for a stranger on a public path
	rules     []*Rule            // those that apply to the path
}

var errAccountRequired = fault.New(fault.AccountRequired,
	"This host has no account; add `account SLUG` or `account any` to its tenantgate directive.")

var errNoPath = fault.New(fault.BadRequest, "The request's target must be a path that starts with a slash.")

// Check decides on a request without changing it. Original is its address before any rewrite.
func (g *Gate) Check(v *web.Visit, original *url.URL) (Decision, error) {
	if err := v.HostError(); err != nil {
		return Decision{}, err
	}
	// Go reads a target such as x:http://app/admin as having no path, and a proxy sends on all
	// after the first colon. No rule could cover that, or a bare *.
	if u := v.R.URL; u.Opaque != "" || u.Path == "*" {
		return Decision{}, errNoPath
	}
	public, rules := g.match(v.R.URL, original)
	p, err := g.identify(v)
	if err != nil {
		// A fault is not a stranger: the app would take a signed-in user for signed out.
		if public && rules == nil && web.Status(fault.From(err).Code) < 500 {
			return Decision{}, nil
		}
		return Decision{}, err
	}
	d := Decision{Principal: p, rules: rules}
	return d, d.permits(p)
}

// identify returns who is calling, if they may enter this host.
func (g *Gate) identify(v *web.Visit) (*session.Principal, error) {
	c, err := v.Authenticate()
	if v.Host.Account == nil && !g.AnyAccount && (v.Host.Name != v.Accounts.Hosts.Domain || v.Host.Name == "") {
		return nil, errAccountRequired
	}
	if err != nil {
		return nil, err
	}
	if err := c.Principal.Enters(v.Host); err != nil {
		return nil, err
	}
	if c.Bearer == "" {
		err = v.Origins.Check(v.R)
	}
	return c.Principal, err
}

func (d Decision) permits(p *session.Principal) error {
	for _, rule := range d.rules {
		if err := rule.check(p); err != nil {
			return err
		}
	}
	return nil
}

// Admit decides on a request and, if it may go on, swaps its credential for identity headers.
func (g *Gate) Admit(v *web.Visit, original *url.URL) (Decision, error) {
	d, err := g.Check(v, original)
	if err != nil {
		return d, err
	}
	g.removeCredential(v)
	setIdentity(v.R.Header, d.Principal, v.RequestID)
	return d, g.setExtras(v, d.Principal)
}
