package web

import (
	"iter"
	"net/http"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

// Our cookies. All are host-only, and none reaches an upstream.
const (
	AccessCookie  = "tg_access"
	RefreshCookie = "tg_refresh"
	CSRFCookie    = "tg_csrf"
	DeviceCookie  = "tg_device"
	TicketCookie  = "tg_ticket"  // a page's sign-in, between the first factor and the session
	HandOffCookie = "tg_handoff" // binds a hand-off to the browser
	FlowCookie    = "tg_flow"    // binds a provider's state to the browser
)

// hostPrefix makes a browser refuse the cookie from a sibling subdomain. It needs HTTPS.
const hostPrefix = "__Host-"

const deviceTTL = 400 * 24 * time.Hour // the most that browsers allow

// IsOurCookie reports whether a cookie's name is one of ours.
func IsOurCookie(name string) bool {
	switch strings.TrimPrefix(name, hostPrefix) {
	case AccessCookie, RefreshCookie, CSRFCookie, DeviceCookie, TicketCookie, HandOffCookie, FlowCookie:
		return true
	}
	return false
}

// maxSameName bounds the work that one request's cookies can cause.
const maxSameName = 4

// Cookies yields the values of one of our cookies. A browser can hold several of one name.
func (v *Visit) Cookies(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		secure, found := v.Secure(), 0
		for _, line := range v.R.Header["Cookie"] {
			for value, rest := nextCookie(line, name, secure); value != ""; value, rest = nextCookie(rest, name, secure) {
				if found++; found > maxSameName || !yield(value) {
					return
				}
			}
		}
	}
}

// nextCookie returns the first value that a Cookie header has for a name, or "", and what follows it.
func nextCookie(line, name string, secure bool) (value, rest string) {
	for line != "" {
		pair := line
		if end := strings.IndexByte(line, ';'); end >= 0 {
			pair, line = line[:end], line[end+1:]
		} else {
			line = ""
		}
		// Not TrimSpace: with a Unicode space in front, a sibling subdomain could set the name.
		pair, prefixed := strings.CutPrefix(textproto.TrimString(pair), hostPrefix)
		if tail, named := strings.CutPrefix(pair, name); named && prefixed == secure && len(tail) > 1 && tail[0] == '=' {
			return tail[1:], line
		}
	}
	return "", ""
}

// Cookie returns the first value of one of our cookies, or "".
func (v *Visit) Cookie(name string) string {
	for value := range v.Cookies(name) {
		return value
	}
	return ""
}

// SetCookie sets one of our cookies. With a ttl of zero it lasts until the browser closes.
func (v *Visit) SetCookie(name, value string, ttl time.Duration) {
	cookie := &http.Cookie{ //nolint:gosec // Secure follows the scheme, and scripts must read the CSRF token
		Name: name, Value: value, Path: "/", MaxAge: int((ttl + time.Second - 1) / time.Second),
		HttpOnly: name != CSRFCookie, SameSite: http.SameSiteLaxMode, Secure: v.Secure(),
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	if cookie.Secure {
		cookie.Name = hostPrefix + name
	}
	http.SetCookie(v.W, cookie)
}

// ClearCookie removes one of our cookies.
func (v *Visit) ClearCookie(name string) { v.SetCookie(name, "", 0) }

// SetSession stores a grant's tokens in the browser.
func (v *Visit) SetSession(tokens *session.Tokens) {
	var access, refresh time.Duration
	if tokens.Principal.SignIn.Remember {
		access, refresh = tokens.AccessTTL, tokens.RefreshTTL
	}
	v.SetCookie(AccessCookie, tokens.Access, access)
	if tokens.Refresh != "" {
		v.SetCookie(RefreshCookie, tokens.Refresh, refresh)
		v.csrf = v.currentCSRF()
		v.SetCookie(CSRFCookie, v.csrf, refresh)
	}
}

// ClearSession removes a session's cookies.
func (v *Visit) ClearSession() {
	for _, name := range []string{AccessCookie, RefreshCookie, CSRFCookie} {
		v.ClearCookie(name)
	}
}

// SignInClient describes the caller to the sign-in pipeline. The device is the client's own
// fingerprint, or else the browser's cookie, which is set if there is none.
func (v *Visit) SignInClient(fingerprint string) signin.Client {
	if fingerprint != "" {
		return signin.Client{Host: v.Host, Device: fingerprint, DeviceNamed: true}
	}
	v.AdoptDevice(secret.Token())
	return signin.Client{Host: v.Host, Device: v.device}
}

// AdoptDevice gives the browser a device token on this host, unless it has one.
func (v *Visit) AdoptDevice(token string) {
	if v.device == "" {
		v.device = v.Cookie(DeviceCookie)
	}
	if v.device == "" && token != "" {
		v.device = token
		v.SetCookie(DeviceCookie, token, deviceTTL)
	}
}

// AllCookies returns the values of one of our cookies.
func (v *Visit) AllCookies(name string) []string { return slices.Collect(v.Cookies(name)) }
