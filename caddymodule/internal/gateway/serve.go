package gateway

import (
	"net/http"
	"net/url"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

// Site is one tenantgate directive.
type Site struct {
	gate.Gate
	AccountsAPI bool // also serve the management routes at /api/v1/accounts
}

// Exchange is one request's way through a site. It is a single allocation.
type Exchange struct {
	web.Visit // the caller sets W, R, Address and TrustedPeer

	// Original is the address as the client sent it, before any rewrite.
	Original *url.URL
	// Earlier is the exchange of another directive that has already admitted this request, if any.
	Earlier *Exchange

	// Principal is who was admitted; nil for a stranger on a public path.
	Principal *session.Principal
	// Outcome is what the gate decided: [Allowed], [Public] or a refusal's code. It is empty for a
	// request that we answer without the gate.
	Outcome string
	// Private is set if the request or its answer holds a secret where an access log would show it.
	Private bool

	response  gate.Response
	requestID [1]string
}

// The outcomes that are no refusal.
const (
	Allowed = "allowed"
	Public  = "public" // a stranger on a public path
)

func outcome(d gate.Decision, err error) string {
	switch {
	case err != nil:
		return string(fault.From(err).Code)
	case d.Principal == nil:
		return Public
	}
	return Allowed
}

// Refused reports whether the gate refused the request.
func (x *Exchange) Refused() bool {
	return x.Outcome != "" && x.Outcome != Allowed && x.Outcome != Public
}

// Serve answers a request to one of our routes, and puts any other through the gate. It returns
// the writer and the request for the next handler, or nil if it has answered. After the next
// handler, call [Exchange.Close].
func (g *Gateway) Serve(site *Site, x *Exchange) (http.ResponseWriter, *http.Request) {
	v := &x.Visit
	v.Core = &g.Core
	var assertion []string // an earlier directive's, since that one stripped the client's
	if x.Earlier != nil {
		v.Continue(&x.Earlier.Visit)
		assertion = v.R.Header[gate.AssertionHeader]
	} else {
		v.RequestID = web.RequestID(v.R.Header)
	}
	site.Strip(v.R)
	x.requestID[0] = v.RequestID
	v.W.Header()[web.RequestIDHeader] = x.requestID[:]
	if g.Origins.Preflight(v.W, v.R) {
		return nil, nil
	}
	v.FindHost(site.Account)
	if route, ok := g.route(site, x); ok {
		g.serveRoute(site, x, route)
		return nil, nil
	}
	decision, err := site.Admit(v, x.Original)
	if x.Outcome = outcome(decision, err); err != nil {
		g.refuse(x, err)
		return nil, nil
	}
	if x.Principal = decision.Principal; x.Principal != nil && assertion != nil {
		v.R.Header[gate.AssertionHeader] = assertion
	}
	return &x.response, x.response.Open(v, decision)
}

// Close ends an exchange.
func (x *Exchange) Close() { x.response.Close() }

func (g *Gateway) refuse(x *Exchange, err error) {
	g.Origins.Share(x.W.Header(), x.R)
	web.ForbidCaching(x.W.Header(), "no-store")
	if web.IsNavigation(x.R) && !fault.Is(err, fault.CSRFFailed) {
		g.pages.ShowError(&x.Visit, err, x.Original.RequestURI())
	} else {
		x.Fail(err)
	}
}

// Field returns the value of a placeholder's tail, such as user.email.
func (x *Exchange) Field(name string) (string, bool) { return gate.Field(name, x.Principal, x.Host) }
