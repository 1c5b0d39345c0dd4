package gatewaytest

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"sync"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/session"
)

// Client is a caller with its own cookies. A host is "" for the url host, a slug, or a whole name.
type Client struct {
	Token        string // sent as the bearer, if set
	RefreshToken string
	Principal    *session.Principal // set by [Env.Enter]
	Address      string

	env    *Env
	jar    http.CookieJar
	header http.Header
	follow bool
	stall  func()
}

// Client returns a stranger.
func (e *Env) Client() *Client {
	jar, _ := cookiejar.New(nil)
	return &Client{env: e, jar: jar, header: http.Header{}, Address: "192.0.2.1"}
}

func (c Client) derive(change func(*Client)) *Client {
	c.header = maps.Clone(c.header)
	change(&c)
	return &c
}

// With returns the client with one more header. It shares the cookies.
func (c *Client) With(name, value string) *Client {
	return c.derive(func(c *Client) { c.header.Set(name, value) })
}

// Bearer returns the client with another token; with "", it goes by its cookies.
func (c *Client) Bearer(token string) *Client { return c.derive(func(c *Client) { c.Token = token }) }

// On returns the client calling another node.
func (c *Client) On(e *Env) *Client { return c.derive(func(c *Client) { c.env = e }) }

// Stalling returns the client holding back the body of its next request until meanwhile has run.
func (c *Client) Stalling(meanwhile func()) *Client {
	return c.derive(func(c *Client) { c.stall = sync.OnceFunc(meanwhile) })
}

type stalledBody struct {
	io.ReadCloser
	stall func()
}

func (b stalledBody) Read(p []byte) (int, error) {
	b.stall()
	return b.ReadCloser.Read(p)
}

// Browser returns the client navigating by its cookies, and following redirects.
func (c *Client) Browser() *Client {
	return c.With("Accept", "text/html").derive(func(c *Client) { c.Token, c.follow = "", true })
}

func (e *Env) hostName(host string) string {
	switch {
	case host == "":
		return e.Accounts.Hosts.Main()
	case strings.Contains(host, "."):
		return host
	}
	return host + "." + e.Accounts.Hosts.Domain
}

// URL returns a path's address on a host. A whole address stays as it is.
func (e *Env) URL(host, path string) string {
	if !strings.HasPrefix(path, "/") {
		return path
	}
	return e.Accounts.Hosts.Origin(e.hostName(host)) + path
}

func (c *Client) cookieName(name string) string {
	if c.env.Accounts.Hosts.URL.Scheme == "https" {
		return "__Host-" + name
	}
	return name
}

// SetCookie stores one of our cookies for a host.
func (c *Client) SetCookie(host, name, value string) {
	u, _ := url.Parse(c.env.URL(host, "/"))
	c.jar.SetCookies(u, []*http.Cookie{{Name: c.cookieName(name), Value: value, Path: "/"}}) //nolint:gosec // a test's jar
}

// Cookie returns one of our cookies for a host, or "".
func (c *Client) Cookie(host, name string) string {
	u, _ := url.Parse(c.env.URL(host, "/"))
	for _, cookie := range c.jar.Cookies(u) {
		if cookie.Name == c.cookieName(name) {
			return cookie.Value
		}
	}
	return ""
}

// Body is a JSON object.
type Body = map[string]any

// Get sends a GET.
func (c *Client) Get(host, path string) *Response { return c.Do(http.MethodGet, host, path, nil) }

// Post sends a POST.
func (c *Client) Post(host, path string, body any) *Response {
	return c.Do(http.MethodPost, host, path, body)
}

// Submit posts a form with the CSRF token that the client has for the host, as a page would.
func (c *Client) Submit(host, path string, form url.Values) *Response {
	withToken := url.Values{"csrf_token": {c.Cookie(host, web.CSRFCookie)}}
	maps.Copy(withToken, form)
	return c.Post(host, path, withToken)
}

// Do sends a request. A body of [url.Values] is a form, a string is sent as it is, and any other is JSON.
func (c *Client) Do(method, host, path string, body any) *Response {
	kind, text := "application/json", ""
	switch body := body.(type) {
	case nil:
	case url.Values:
		kind, text = "application/x-www-form-urlencoded", body.Encode()
	case string:
		text = body
	default:
		encoded, err := json.Marshal(body)
		c.env.Must(err)
		text = string(encoded)
	}
	response := c.send(method, c.env.URL(host, path), kind, text)
	for hops := 0; c.follow && response.Header.Get("Location") != ""; hops++ {
		next, err := response.URL.Parse(response.Header.Get("Location"))
		if err != nil || hops == 20 {
			c.env.T.Fatalf("a bad or endless redirect to %s", response.Header.Get("Location"))
		}
		response = c.send(http.MethodGet, next.String(), "", "")
	}
	return response
}

func (c *Client) send(method, address, kind, body string) *Response {
	r, w := httptest.NewRequest(method, address, strings.NewReader(body)), httptest.NewRecorder()
	target := *r.URL
	r.URL.Scheme, r.URL.Host = "", ""
	if body != "" {
		r.Header.Set("Content-Type", kind)
	}
	if c.stall != nil {
		r.Body = stalledBody{r.Body, c.stall}
	}
	if c.Token != "" {
		r.Header.Set("Authorization", "Bearer "+c.Token)
	}
	for _, cookie := range c.jar.Cookies(&target) {
		r.AddCookie(cookie)
	}
	maps.Copy(r.Header, c.header.Clone())

	response := &Response{env: c.env, URL: &target}
	x := &gateway.Exchange{Visit: web.Visit{W: w, R: r, Address: c.Address}, Original: r.URL}
	if passed, admitted := c.env.Serve(&c.env.Site, x); admitted != nil {
		response.Upstream = admitted.Header
		passed.WriteHeader(http.StatusOK)
		x.Close()
	}
	result := w.Result()
	defer result.Body.Close()
	c.jar.SetCookies(&target, result.Cookies())
	response.Status, response.Header, response.Text, response.Private = w.Code, result.Header, w.Body.String(), x.Private
	if strings.HasPrefix(response.Text, "<!doctype html>") { // every page that any test meets
		response.WantPage()
	}
	return response
}

// Response is an answer.
type Response struct {
	Status   int
	Header   http.Header
	Text     string
	URL      *url.URL    // that was asked for last
	Upstream http.Header // what the app got; nil if the request did not reach it
	Private  bool        // it would be kept out of the access log

	env *Env
}

// Want fails the test unless the answer has a status and, if one is given, an error code.
func (r *Response) Want(status int, code ...string) *Response {
	r.env.T.Helper()
	if r.Status != status || len(code) > 0 && r.Field("code") != code[0] {
		r.env.T.Fatalf("%s: got %d %.600s, want %d %s", r.URL.Path, r.Status, r.Text, status, strings.Join(code, ""))
	}
	return r
}

// WantField fails the test unless a field of the JSON prints as want does.
func (r *Response) WantField(path string, want any) *Response {
	r.env.T.Helper()
	if got := r.Field(path); got != fmt.Sprint(want) {
		r.env.T.Fatalf("%s: %s is %q, want %v, in %.600s", r.URL.Path, path, got, want, r.Text)
	}
	return r
}

// Field returns the JSON value at a path such as teams.0.slug, or a list's length for teams.#. One
// that is missing is "".
func (r *Response) Field(path string) string {
	var value any
	_ = json.Unmarshal([]byte(r.Text), &value)
	for key := range strings.SplitSeq(path, ".") {
		list, isList := value.([]any)
		at, err := strconv.Atoi(key)
		switch object, _ := value.(map[string]any); {
		case isList && key == "#":
			value = len(list)
		case isList && err == nil && at < len(list):
			value = list[at]
		default:
			value = object[key]
		}
	}
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}
