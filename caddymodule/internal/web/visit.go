// Package web is what the gate, the API and the pages share of HTTP: the [Visit], its cookies and
// credentials, CORS, CSRF, and the status of each error. The rules belong to core.
package web

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/keyring"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

// Core is the services that every visit needs.
type Core struct {
	Accounts  *account.Service
	Directory *account.Directory
	Sessions  *session.Service
	SignIn    *signin.Service
	Secrets   *keyring.Service
	Origins   *Origins
	Log       *slog.Logger
}

// Visit is one request and its response.
type Visit struct {
	*Core
	W http.ResponseWriter
	R *http.Request

	Address     string // the client's, as Caddy determined it
	TrustedPeer bool   // the peer is one of Caddy's trusted_proxies
	RequestID   string
	Host        account.Host // set by [Visit.FindHost]

	hostErr error
	auth    authentication
	csrf    string
	device  string
}

// RequestIDHeader names the request in the upstream's request, the response, logs and audit events.
const RequestIDHeader = "X-Request-Id"

// RequestID returns a request's own id if that is well-formed, and a new one otherwise.
func RequestID(h http.Header) string {
	if ids := h[RequestIDHeader]; len(ids) == 1 && wellFormedID(ids[0]) {
		return ids[0]
	}
	var raw [16]byte
	// It begins with the time, so that the audit log's index of them grows at its end. A finer time
	// than the millisecond would be a stopwatch for our answers.
	binary.BigEndian.PutUint64(raw[:8], uint64(time.Now().UnixMilli())<<20|rand.Uint64()>>44) //nolint:gosec // an id, not a secret
	binary.BigEndian.PutUint64(raw[8:], rand.Uint64())                                        //nolint:gosec // likewise
	var text [32]byte
	hex.Encode(text[:], raw[:])
	return string(text[:])
}

func wellFormedID(id string) bool {
	return id != "" && len(id) <= 128 && !strings.ContainsFunc(id, func(r rune) bool {
		alphanumeric := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
		return !alphanumeric && r != '-' && r != '_' && r != '.' && r != ':'
	})
}

// FindHost finds the request's host. Slug is the site's own account, if it has one.
func (v *Visit) FindHost(slug string) {
	v.Host, v.hostErr = v.Directory.Find(v.R.Context(), v.R.Host, slug)
}

// HostError says why [Visit.FindHost] failed, if it did. Only what is the same on every host may then be served.
func (v *Visit) HostError() error { return v.hostErr }

const maxUserAgent = 400

// Context returns the request's context, with its origin for audit events and rate limits.
func (v *Visit) Context() context.Context {
	agent := v.R.UserAgent()
	origin := audit.Origin{Address: v.Address, UserAgent: agent[:min(len(agent), maxUserAgent)], RequestID: v.RequestID}
	return audit.WithOrigin(v.R.Context(), origin)
}

// Secure reports whether the browser is using HTTPS.
func (v *Visit) Secure() bool {
	if v.R.TLS != nil || !v.TrustedPeer {
		return v.R.TLS != nil
	}
	scheme := v.R.Header["X-Forwarded-Proto"]
	return len(scheme) > 0 && strings.EqualFold(scheme[0], "https")
}

// IsWebSocket reports whether a request opens a WebSocket, by HTTP/1.1's upgrade or HTTP/2's CONNECT.
func IsWebSocket(r *http.Request) bool {
	upgrade := r.Header["Upgrade"]
	return r.Method == http.MethodConnect || len(upgrade) > 0 && !strings.EqualFold(upgrade[0], "h2c")
}

// IsNavigation reports whether a person will look at the response, rather than a script.
func IsNavigation(r *http.Request) bool {
	if mode := r.Header.Get("Sec-Fetch-Mode"); mode != "" {
		return mode == "navigate"
	}
	return strings.Contains(r.Header.Get("Accept"), "text/html") && r.Header.Get("X-Requested-With") != "XMLHttpRequest" && !IsWebSocket(r)
}

// WantsJSON reports whether a request asks for JSON and not for a page.
func WantsJSON(r *http.Request) bool {
	accept := strings.ToLower(r.Header.Get("Accept"))
	return strings.Contains(accept, "application/json") && !strings.Contains(accept, "text/html")
}

// IsWrite reports whether a request's method may change something.
func IsWrite(r *http.Request) bool {
	return r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodOptions
}
