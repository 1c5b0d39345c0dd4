package sso

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"syscall"
	"time"

	"github.com/tenantgate/tenantgate/internal/public"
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
	guardedClient = newClient(func(to netip.AddrPort) bool { return public.Is(to.Addr()) })
)

// client returns the HTTP client for URLs from this source. Each request is bounded in time and
// size. For [FromAccount] it connects only to public addresses, and through no proxy.
func (s Source) client() *http.Client {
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
