package account

import (
	"net"
	"net/url"
	"slices"
	"strings"
)

// Hosts are the operator's addresses. Every link and redirect to another host is built from
// them, never from a request.
type Hosts struct {
	URL    url.URL  // scheme and host only
	Domain string   // <slug>.Domain is that account's host; may be empty
	Others []string // further hosts that share one sign-in
	Prefix string   // where our routes are, such as /auth
}

// HostName strips a Host header of its case, port and trailing dot.
func HostName(header string) string {
	if isBareName(header) {
		return header
	}
	name := header
	if strings.HasPrefix(name, "[") {
		name, _, _ = strings.Cut(name[1:], "]")
	} else if strings.Count(name, ":") == 1 {
		name, _, _ = strings.Cut(name, ":")
	}
	name = strings.TrimRight(name, ".")
	for i := range len(name) {
		if c := name[i]; 'A' <= c && c <= 'Z' {
			return strings.Map(lowerASCII, name)
		}
	}
	return name
}

// isBareName is true of most Host headers: they have nothing to strip.
func isBareName(header string) bool {
	for _, c := range []byte(header) {
		if ':' <= c && c <= '[' { // a port's colon, the capitals, and an IPv6 address's bracket
			return false
		}
	}
	return !strings.HasSuffix(header, ".")
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}

// Main is the name of the url host, where callbacks land and sign-ins meet.
func (h *Hosts) Main() string { return HostName(h.URL.Host) }

// isNamed reports whether the configuration names a host, which is then nobody's subdomain.
func (h *Hosts) isNamed(name string) bool {
	isMain := len(name) <= len(h.URL.Host) && name == h.Main() // most subdomains are longer
	return name != "" && (name == h.Domain || isMain || slices.Contains(h.Others, name))
}

// Subdomain returns what stands before the domain in a host's name.
func (h *Hosts) Subdomain(name string) (label string, ok bool) {
	label, ok = strings.CutSuffix(name, h.Domain)
	if h.Domain == "" || !ok {
		return "", false
	}
	return strings.CutSuffix(label, ".")
}

// Suffix returns what follows the slug in an account's host, or "" without a domain.
func (h *Hosts) Suffix() string {
	if h.Domain == "" {
		return ""
	}
	return "." + h.Domain
}

// Origin returns a host's scheme, name and port. All our hosts share the scheme and port of url.
func (h *Hosts) Origin(name string) string {
	if port := h.URL.Port(); port != "" {
		name = net.JoinHostPort(name, port)
	} else if strings.Contains(name, ":") {
		name = "[" + name + "]"
	}
	return h.URL.Scheme + "://" + name
}

// Of returns the name of an account's host. That is the url host for nil, for the system account
// and where there is no domain.
func (h *Hosts) Of(a *Account) string {
	if a == nil || a.IsSystem() || h.Domain == "" {
		return h.Main()
	}
	return a.Slug + h.Suffix()
}

// Route returns the address of one of our routes on a host.
func (h *Hosts) Route(name, path string, query url.Values) string {
	address := h.Origin(name) + h.Prefix + path
	if len(query) > 0 {
		address += "?" + query.Encode()
	}
	return address
}

// Link returns the address that a mail gives for a token.
func (h *Hosts) Link(a *Account, path, token string) string {
	return h.Route(h.Of(a), path, url.Values{"token": {token}})
}
