package gate

import (
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/session"
)

// Vouch is [Gate.Admit] for a request that another proxy holds: the headers for the upstream go on
// the response, for that proxy to copy. Secrets are not among them, since a proxy that is set up
// wrongly shows the response to the client.
func (g *Gate) Vouch(v *web.Visit) (Decision, error) {
	d, err := g.Check(v, nil)
	if err != nil {
		return d, err
	}
	h, p := v.W.Header(), d.Principal
	if p != nil {
		if err := g.setAssertion(h, v, p); err != nil {
			return d, err
		}
	} else {
		// Empty headers, rather than none: some proxies keep the client's copy of one that is missing.
		p = &session.Principal{}
		if g.Assertion {
			h.Set(AssertionHeader, "")
		}
	}
	g.removeCredential(v)
	h.Set("Cookie", strings.Join(v.R.Header["Cookie"], "; "))
	h.Set("Authorization", v.R.Header.Get("Authorization"))
	setIdentity(h, p, v.RequestID)
	for _, f := range g.extras.fields {
		value := f.of(p, v.Host)
		if h.Set(f.header, value); f.twin != "" {
			h.Set(f.twin, value)
		}
	}
	return d, nil
}
