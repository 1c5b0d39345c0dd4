package sso

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

const (
	fetchTimeout  = 10 * time.Second
	maxFetchBytes = 1 << 20
	maxRedirects  = 5
)

// ErrPrivateAddress is in the chain of an error when a guarded request was refused for its address.
var ErrPrivateAddress = errors.New("an account's provider must be at a public address, unless allow_private_providers is set")

// All providers share these two connection pools, so that a provider needs no closing.
var (
	openClient    = newClient(nil)
	guardedClient = newClient(func(to netip.AddrPort) bool { return isPublic(to.Addr()) })
)

// Client returns the HTTP client for URLs from this source. Each request is bounded in time and
// size. For [FromAccount] it connects only to public addresses, and through no proxy.
func (s Source) Client() *http.Client {
	if s == FromOperator || s == FromAccountAllowPrivate {
		return openClient
	}
	return guardedClient
}

func newClient(allow func(netip.AddrPort) bool) *http.Client {
	dialer := &net.Dialer{Timeout: fetchTimeout}
	transport := &http.Transport{
		DialContext:            dialer.DialContext,
		ForceAttemptHTTP2:      true,
		TLSHandshakeTimeout:    fetchTimeout,
		MaxIdleConns:           100,
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: 64 << 10,
	}
	if allow == nil {
		transport.Proxy = http.ProxyFromEnvironment
	} else {
		// Control sees the very address about to be connected to, so neither a redirect nor a name
		// that changes its answer gets round it. A proxy would hide that address.
		dialer.Control = func(_, address string, _ syscall.RawConn) error {
			if to, err := netip.ParseAddrPort(address); err != nil || !allow(to) {
				return ErrPrivateAddress
			}
			return nil
		}
	}
	return &http.Client{Transport: boundedTransport{transport}, Timeout: fetchTimeout, CheckRedirect: checkRedirect}
}

func checkRedirect(next *http.Request, via []*http.Request) error {
	switch {
	case len(via) > maxRedirects:
		return fmt.Errorf("more than %d redirects", maxRedirects)
	case via[0].Method != http.MethodGet:
		return errors.New("a request that carries our secret was redirected")
	case via[len(via)-1].URL.Scheme == "https" && next.URL.Scheme != "https":
		return errors.New("redirected from https to http")
	}
	next.Header.Del("Referer") // its query may hold a token
	return nil
}

// boundedTransport limits bodies, after decompression, for the libraries that read them too.
type boundedTransport struct{ next http.RoundTripper }

func (t boundedTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := t.next.RoundTrip(req)
	if err == nil {
		resp.Body = http.MaxBytesReader(nil, resp.Body, maxFetchBytes)
	}
	return resp, err
}

var (
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")

	// reserved is what netip counts as global unicast although it is not the public internet.
	reserved = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),        // this network
		netip.MustParsePrefix("100.64.0.0/10"),    // carrier NAT and overlay networks
		netip.MustParsePrefix("168.63.129.16/32"), // Azure's host services
		netip.MustParsePrefix("192.0.0.0/24"),     // protocol assignments
		netip.MustParsePrefix("192.0.2.0/24"),     // documentation
		netip.MustParsePrefix("192.88.99.0/24"),   // 6to4 relays
		netip.MustParsePrefix("198.18.0.0/15"),    // benchmarking
		netip.MustParsePrefix("198.51.100.0/24"),  // documentation
		netip.MustParsePrefix("203.0.113.0/24"),   // documentation
		netip.MustParsePrefix("240.0.0.0/4"),      // future use
		netip.MustParsePrefix("2001::/23"),        // protocol assignments, Teredo among them
		netip.MustParsePrefix("2001:db8::/32"),    // documentation
		netip.MustParsePrefix("2002::/16"),        // 6to4, which wraps any IPv4 address
		netip.MustParsePrefix("3fff::/20"),        // documentation
	}
)

// isPublic reports whether an address is on the public internet.
func isPublic(addr netip.Addr) bool {
	addr = addr.Unmap()
	if nat64.Contains(addr) {
		addr = netip.AddrFrom4([4]byte(addr.AsSlice()[12:]))
	}
	if !addr.IsGlobalUnicast() || addr.IsPrivate() || addr.Is6() && !globalIPv6.Contains(addr) {
		return false
	}
	return !slices.ContainsFunc(reserved, func(p netip.Prefix) bool { return p.Contains(addr) })
}
