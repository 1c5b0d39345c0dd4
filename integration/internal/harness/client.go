package harness

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// JSON is a request body.
type JSON map[string]any

// Client calls one node. A new one keeps cookies, asks for JSON and follows no redirect. Methods
// that return a Client leave the receiver as it was, and share its cookie jar.
type Client struct {
	Session Session // set by [Client.SignIn] and [Response.SignedIn]

	t         testing.TB
	node      *Node
	jar       http.CookieJar
	noCookies bool
	header    http.Header // an empty value keeps that header off the request
	follow    bool
	proxy     string
}

// Client returns a client with an empty cookie jar.
func (n *Node) Client() *Client {
	jar, _ := cookiejar.New(nil) // never fails
	return &Client{t: n.t, node: n, jar: jar, header: http.Header{"Accept": {"application/json"}}}
}

func (c *Client) derive(change func(*Client)) *Client {
	derived := *c
	derived.header = c.header.Clone()
	change(&derived)
	return &derived
}

// In reports failures to t, which a subtest needs when it borrows its parent's client.
func (c *Client) In(t testing.TB) *Client { return c.derive(func(d *Client) { d.t = t }) }

// On sends requests to another node.
func (c *Client) On(node *Node) *Client { return c.derive(func(d *Client) { d.node = node }) }

// Through returns a client that calls a proxy in front of the node, at a host and port, without TLS.
func (c *Client) Through(proxy string) *Client { return c.derive(func(d *Client) { d.proxy = proxy }) }

// With sets a header on every request, "Host" included. An empty value leaves the header out.
func (c *Client) With(name, value string) *Client {
	return c.derive(func(d *Client) { d.header.Set(name, value) })
}

// Bearer sends a token, and neither sends nor keeps cookies.
func (c *Client) Bearer(token string) *Client {
	return c.With("Authorization", "Bearer "+token).derive(func(d *Client) { d.noCookies = true })
}

// Cookies undoes [Client.Bearer]. Like a page's script, a client with cookies repeats tg_csrf in
// X-CSRF-Token on every write but a form's; With("X-CSRF-Token", "") stops that.
func (c *Client) Cookies() *Client {
	return c.With("Authorization", "").derive(func(d *Client) { d.noCookies = false })
}

// Navigating sends the headers with which a browser asks for a page.
func (c *Client) Navigating() *Client {
	return c.With("Accept", "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8").
		With("Sec-Fetch-Mode", "navigate").With("Sec-Fetch-Dest", "document")
}

// Follow navigates as a browser does, through any redirects.
func (c *Client) Follow() *Client {
	return c.Navigating().derive(func(d *Client) { d.follow = true })
}

// Cookie returns the value in the jar for a host, with or without the __Host- prefix, or "".
func (c *Client) Cookie(host, name string) string {
	c.t.Helper()
	return c.cookie(c.parseURL(host, "/"), name)
}

func (c *Client) cookie(at *url.URL, name string) string {
	return cookieNamed(c.jar.Cookies(at), name).Value
}

// cookieNamed returns an empty cookie if there is none.
func cookieNamed(cookies []*http.Cookie, name string) *http.Cookie {
	for _, cookie := range cookies {
		if cookie.Name == name || cookie.Name == "__Host-"+name {
			return cookie
		}
	}
	return &http.Cookie{}
}

func (c *Client) parseURL(host, path string) *url.URL {
	c.t.Helper()
	u, err := url.Parse(c.node.URL(host, path))
	must(c.t, err)
	return u
}

// Get is [Client.Do] with GET.
func (c *Client) Get(host, path string) *Response {
	c.t.Helper()
	return c.Do(http.MethodGet, host, path, nil)
}

// Post is [Client.Do] with POST.
func (c *Client) Post(host, path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPost, host, path, body)
}

// Put is [Client.Do] with PUT.
func (c *Client) Put(host, path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPut, host, path, body)
}

// Patch is [Client.Do] with PATCH.
func (c *Client) Patch(host, path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPatch, host, path, body)
}

// Delete is [Client.Do] with DELETE.
func (c *Client) Delete(host, path string) *Response {
	c.t.Helper()
	return c.Do(http.MethodDelete, host, path, nil)
}

// Do sends a request; [Node.URL] explains host and path. A body of url.Values is sent as a form,
// a string as it is (labelled JSON, unless [Client.With] says otherwise), and any other as JSON.
func (c *Client) Do(method, host, path string, body any) *Response {
	c.t.Helper()
	response, err := c.Try(method, host, path, body)
	must(c.t, err)
	return response
}

// Try is [Client.Do] for other goroutines, and for a node that may be down.
func (c *Client) Try(method, host, path string, body any) (*Response, error) {
	request, err := c.newRequest(method, host, path, body)
	if err != nil {
		return nil, err
	}
	client := c.HTTP()
	client.Timeout = testenv.Patience
	answer, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	if err != nil {
		return nil, err
	}
	return c.newResponse(answer, string(text)), nil
}

// HTTP returns a plain client with the same destination, cookies and way with redirects.
func (c *Client) HTTP() *http.Client {
	client := &http.Client{Transport: c.node.transport}
	if c.proxy != "" {
		client.Transport = &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, c.proxy)
		}}
	}
	if !c.noCookies {
		client.Jar = c.jar
	}
	if !c.follow {
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	}
	return client
}

const formType = "application/x-www-form-urlencoded"

func (c *Client) newRequest(method, host, path string, body any) (*http.Request, error) {
	content, contentType, err := encodeBody(body)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.node.URL(host, path), content)
	if err != nil {
		return nil, err
	}
	set := func(name, value string) {
		request.Header.Del(name)
		if value != "" {
			request.Header.Set(name, value)
		}
	}
	set("Content-Type", contentType)
	if !c.noCookies && contentType != formType && method != http.MethodGet && method != http.MethodHead {
		set("X-CSRF-Token", c.cookie(request.URL, "tg_csrf"))
	}
	for name := range c.header {
		set(name, c.header.Get(name))
	}
	if name := c.header.Get("Host"); name != "" {
		request.Host = name
	}
	return request, nil
}

func encodeBody(body any) (content io.Reader, contentType string, err error) {
	switch body := body.(type) {
	case nil:
		return nil, "", nil
	case url.Values:
		return strings.NewReader(body.Encode()), formType, nil
	case string:
		return strings.NewReader(body), "application/json", nil
	default:
		encoded, err := json.Marshal(body)
		return bytes.NewReader(encoded), "application/json", err
	}
}
