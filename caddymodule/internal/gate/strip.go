package gate

import (
	"io"
	"net/http"
	"net/textproto"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

// Strip drops from a request every header that the gate might set. It comes before all else,
// since error routes and public paths reach upstreams too.
func (g *Gate) Strip(r *http.Request) {
	g.stripHeader(r.Header)
	// A proxy deletes the headers that Connection names, which would be ours.
	if lines, ok := r.Header["Connection"]; ok {
		filter(r.Header, "Connection", lines, ",", func(name string) bool {
			return g.sets(name) || g.extras.takesAuthorization && sameName(name, "authorization")
		})
	}
	// An upstream that took this upgrade would read further requests that never pass the gate.
	if offers, ok := r.Header["Upgrade"]; ok {
		filter(r.Header, "Upgrade", offers, ",", carriesRequests)
		delete(r.Header, "Http2-Settings")
	}
	if r.Trailer != nil {
		g.stripHeader(r.Trailer)
		r.Body = &trailerGuard{ReadCloser: r.Body, gate: g, trailer: r.Trailer}
	}
}

// carriesRequests reports whether a protocol that a client offers to upgrade to is HTTP again.
func carriesRequests(protocol string) bool {
	return startsWith(protocol, "h2") || startsWith(protocol, "http/") || startsWith(protocol, "tls/")
}

func (g *Gate) stripHeader(h http.Header) {
	for name := range h {
		if g.sets(name) {
			delete(h, name)
		}
	}
}

// sets reports whether the gate might set a header. Authorization is left to [Gate.removeCredential].
func (g *Gate) sets(name string) bool { return alwaysSet(name) || listed(g.extras.owned, name) }

// listed reports whether a header is one of names, or begins as one that ends in * does.
func listed(names []string, header string) bool {
	for _, name := range names {
		if prefix, wild := strings.CutSuffix(name, "*"); startsWith(header, prefix) && (wild || len(header) == len(name)) {
			return true
		}
	}
	return false
}

func alwaysSet(name string) bool {
	return startsWith(name, "x-auth-user-") || startsWith(name, "x-auth-account-") ||
		sameName(name, "x-auth-assertion") || sameName(name, "x-request-id")
}

// startsWith compares as CGI and PHP do, to which X_Auth.User-ID is X-Auth-User-Id. The prefix
// is in lower case, with hyphens.
func startsWith(name, prefix string) bool {
	if len(name) < len(prefix) {
		return false
	}
	for i := range len(prefix) {
		c := name[i]
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		} else if c == '_' || c == '.' {
			c = '-'
		}
		if c != prefix[i] {
			return false
		}
	}
	return true
}

func sameName(name, want string) bool { return len(name) == len(want) && startsWith(name, want) }

// trailerGuard strips the trailers again when the body ends, which is when they arrive.
type trailerGuard struct {
	io.ReadCloser
	gate    *Gate
	trailer http.Header
}

func (t *trailerGuard) Read(p []byte) (int, error) {
	n, err := t.ReadCloser.Read(p)
	if err != nil {
		t.gate.stripHeader(t.trailer)
	}
	return n, err
}

// removeCredential takes our cookies and tokens off a request, good or not.
func (g *Gate) removeCredential(v *web.Visit) {
	h := v.R.Header
	if lines, ok := h["Cookie"]; ok {
		filter(h, "Cookie", lines, ";", func(pair string) bool {
			name, _, _ := strings.Cut(pair, "=")
			return web.IsOurCookie(name)
		})
	}
	c, _ := v.Authenticate()
	if g.extras.takesAuthorization {
		delete(h, "Authorization")
		return
	}
	if c.Bearer == "" {
		return
	}
	// Make a new slice: the access log may still hold the old one.
	var kept []string
	for _, header := range h["Authorization"] {
		if token, _ := web.BearerToken(header); header != c.Bearer && !v.Sessions.Ours(token) {
			kept = append(kept, header)
		}
	}
	if g.PassToken && c.Principal != nil {
		kept = slices.Insert(kept, 0, c.Bearer)
	}
	if kept == nil {
		delete(h, "Authorization")
	} else {
		h["Authorization"] = kept
	}
}

// filter removes items from a header that is a list. If it removes none, the header stays as it came.
func filter(h http.Header, name string, lines []string, separator string, drop func(item string) bool) {
	var room [8]string
	kept, dropped := room[:0], false
	for _, line := range lines {
		for item := range strings.SplitSeq(line, separator) {
			// An upstream may trim a Unicode space too, but in what is kept it is part of the value.
			if item = textproto.TrimString(item); drop(strings.TrimSpace(item)) {
				dropped = true
			} else if item != "" {
				kept = append(kept, item)
			}
		}
	}
	switch {
	case !dropped:
	case len(kept) == 0:
		delete(h, name)
	default:
		h[name] = []string{strings.Join(kept, separator+" ")}
	}
}
