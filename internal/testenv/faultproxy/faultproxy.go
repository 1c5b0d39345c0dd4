// Package faultproxy puts a network that can fail between a client and a test's own server.
// It runs toxiproxy inside the test binary. Begin with [Start].
package faultproxy

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"testing"

	toxiproxy "github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Proxy forwards connections faithfully until it is told otherwise.
type Proxy struct {
	t     testing.TB
	url   string
	proxy *toxiproxy.Proxy
}

// Start puts a proxy before the one server in serverURL, such as a Postgres or Redis URL.
func Start(t testing.TB, serverURL string) *Proxy {
	t.Helper()
	u, err := url.Parse(serverURL)
	if err != nil {
		t.Fatal(err)
	}
	upstream := u.Host
	u.Host = testenv.Addr(testenv.FreePort(t))
	owner := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	p := &Proxy{t: t, url: u.String(), proxy: toxiproxy.NewProxy(owner, t.Name(), u.Host, upstream)}
	t.Cleanup(p.Cut)
	p.Restore()
	return p
}

// URL returns the server's URL with the proxy's address in it.
func (p *Proxy) URL() string { return p.url }

// Stall keeps connections open, and accepts new ones, but lets nothing through.
func (p *Proxy) Stall() {
	p.t.Helper()
	p.swallow("upstream")
	p.swallow("downstream")
}

// DropReplies lets the server get and act on requests, while the client hears nothing back.
func (p *Proxy) DropReplies() {
	p.t.Helper()
	p.swallow("downstream")
}

// Cut closes all connections and refuses new ones.
func (p *Proxy) Cut() { p.proxy.Stop() }

// Restore ends every fault. Connections that were stalled have lost bytes, so they are closed.
func (p *Proxy) Restore() {
	p.t.Helper()
	p.proxy.Toxics.ResetToxics(context.Background())
	if !p.proxy.Enabled {
		if err := p.proxy.Start(); err != nil {
			p.t.Fatal(err)
		}
	}
}

func (p *Proxy) swallow(stream string) {
	p.t.Helper()
	toxic := fmt.Sprintf(`{"type": "timeout", "stream": %q, "attributes": {"timeout": 0}}`, stream)
	if _, err := p.proxy.Toxics.AddToxicJson(strings.NewReader(toxic)); err != nil {
		p.t.Fatal(err)
	}
}
