package gateway

import (
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
)

const checkRoute = "/check"

var errUntrustedProxy = fault.New(fault.Forbidden, "This route answers only proxies; add the proxy's address to Caddy's trusted_proxies.")

// check is the gate for a request that another proxy describes.
func (g *Gateway) check(site *Site, x *Exchange) {
	if !x.TrustedPeer {
		x.Fail(errUntrustedProxy)
		return
	}
	r, origin, err := forwardedRequest(&x.Visit)
	if err != nil {
		g.Log.Warn("a proxy's check does not say what it is about", "request_id", x.RequestID, "error", err)
		x.Fail(err)
		return
	}
	w := &checkWriter{ResponseWriter: x.W, origin: origin, nginx: x.R.URL.Query().Get("proxy") == "nginx"}
	target := &Exchange{Original: r.URL, Visit: web.Visit{
		Core: x.Core, W: w, R: r, Address: x.Address, TrustedPeer: true, RequestID: x.RequestID,
	}}
	target.FindHost(site.Account)
	decision, err := site.Vouch(&target.Visit)
	x.Continue(&target.Visit) // for the access log
	if x.Outcome = outcome(decision, err); err != nil {
		g.refuse(target, err)
		return
	}
	h := w.Header()
	h.Set("Content-Length", "0")
	w.WriteHeader(http.StatusOK)
	// The access log reads the response's headers later, and would show the assertion.
	if h.Get(gate.AssertionHeader) != "" && http.NewResponseController(x.W).Flush() == nil {
		h.Del(gate.AssertionHeader)
	}
}

// forwardedRequest returns the request that a check is about, and its origin. There is no fallback
// to other headers: a proxy passes on the client's copy of any that it does not set itself.
func forwardedRequest(v *web.Visit) (r *http.Request, origin string, err error) {
	only := func(name string) string {
		if values := v.R.Header[name]; len(values) == 1 {
			return values[0]
		}
		return ""
	}
	wrong := func(name, example string) error {
		return fault.New(fault.BadRequest, "The proxy must send one %s header, such as %s.", name, example)
	}
	method, host, uri := only("X-Forwarded-Method"), only("X-Forwarded-Host"), only("X-Forwarded-Uri")
	if !httpguts.ValidHeaderFieldName(method) { // both are tokens
		return nil, "", wrong("X-Forwarded-Method", "GET")
	}
	at, err := v.OriginOf(host)
	if err != nil || !httpguts.ValidHostHeader(host) || strings.Contains(host, ",") {
		return nil, "", wrong("X-Forwarded-Host", "app.example.com")
	}
	address, err := url.ParseRequestURI(uri)
	if err != nil || !strings.HasPrefix(uri, "/") {
		return nil, "", wrong("X-Forwarded-Uri", "/reports?year=2026")
	}
	r = v.R.Clone(v.R.Context())
	r.Method, r.Host, r.URL, r.RequestURI, r.Body = method, at.Host, address, uri, http.NoBody
	// A proxy may keep Upgrade to itself, and a WebSocket must still be held to its origin.
	if r.Header.Get("Sec-Websocket-Version") != "" {
		r.Header.Set("Upgrade", "websocket")
	}
	return r, at.String(), nil
}

// checkWriter fits the gate's answers to a proxy.
type checkWriter struct {
	http.ResponseWriter
	origin string
	nginx  bool // auth_request turns every refusal but 401 and 403 into a 500
}

func (w *checkWriter) WriteHeader(status int) {
	// Traefik would resolve a path against our own address, which the browser cannot reach.
	location := w.Header().Get("Location")
	if strings.HasPrefix(location, "/") {
		w.Header().Set("Location", w.origin+location)
	}
	switch {
	case w.nginx && location != "":
		status = http.StatusUnauthorized
	case w.nginx && status == http.StatusNotFound:
		status = http.StatusForbidden
	}
	w.ResponseWriter.WriteHeader(status)
}
