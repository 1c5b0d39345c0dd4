package harness

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// newTransport reaches this node whatever the URL says, so that no redirect leads a test away.
func (n *Node) newTransport() *http.Transport {
	return &http.Transport{
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) { return n.dial(ctx) },
		DialTLSContext: func(ctx context.Context, _, addr string) (net.Conn, error) {
			host, _, err := net.SplitHostPort(addr)
			if err != nil {
				return nil, err
			}
			return n.dialTLS(ctx, host)
		},
		DisableCompression:    true,
		MaxIdleConnsPerHost:   64,
		ResponseHeaderTimeout: testenv.Patience,
	}
}

func (n *Node) dial(ctx context.Context) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, "tcp", n.Addr())
}

func (n *Node) dialTLS(ctx context.Context, serverName string) (net.Conn, error) {
	root, err := os.ReadFile(n.env.RootCertificate)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{ServerName: serverName, RootCAs: x509.NewCertPool()}
	config.RootCAs.AppendCertsFromPEM(root)
	return (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", n.Addr())
}

// Raw sends the bytes of a request that net/http would tidy or refuse, and reads one response.
// Nothing is added: neither credentials nor line ends.
func (c *Client) Raw(request string) *Response {
	c.t.Helper()
	dial := c.node.dial
	if c.node.options.HTTPS {
		dial = func(ctx context.Context) (net.Conn, error) { return c.node.dialTLS(ctx, c.node.options.domain()) }
	}
	conn, err := dial(c.t.Context())
	must(c.t, err)
	defer conn.Close()
	must(c.t, conn.SetDeadline(time.Now().Add(testenv.Patience)))
	// The server may answer and hang up before it has read everything.
	go io.WriteString(conn, request) //nolint:errcheck // a failure shows in the response
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(c.t, err)
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	must(c.t, err)
	return c.newResponse(answer, string(body))
}
