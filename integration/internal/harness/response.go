package harness

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Response is an answer, read to its end. Each Want method ends the test unless its check holds,
// and returns the response for the next. The methods of [Document] read a JSON body.
type Response struct {
	Document
	Status int
	Header http.Header
	Body   string
	URL    *url.URL // what was asked for last, after any redirects

	client *Client
	method string
}

func (c *Client) newResponse(answer *http.Response, body string) *Response {
	r := &Response{Status: answer.StatusCode, Header: answer.Header, Body: body, URL: &url.URL{}, client: c}
	if answer.Request != nil {
		r.method, r.URL = answer.Request.Method, answer.Request.URL
	}
	r.Document = Document{t: c.t, text: body, source: r.String}
	return r
}

func (r *Response) String() string {
	var header strings.Builder
	_ = r.Header.Write(&header) // a Builder never fails
	return fmt.Sprintf("%s %s → %d\n%s\n%.4000s", r.method, r.URL, r.Status, header.String(), r.Body)
}

// WantStatus checks the HTTP status.
func (r *Response) WantStatus(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.fail("status = %d, want %d", r.Status, status)
	}
	return r
}

// WantCode checks the code of an error.
func (r *Response) WantCode(code string) *Response {
	r.t.Helper()
	return r.WantField("code", code)
}

// WantField checks the JSON value at a path. nil means absent or null.
func (r *Response) WantField(path string, want any) *Response {
	r.t.Helper()
	r.wantField(path, want)
	return r
}

// WantHeader checks a header, whose values are joined by ", ". "" means absent.
func (r *Response) WantHeader(name, want string) *Response {
	r.t.Helper()
	r.wantHeader("header", r.Header, name, want)
	return r
}

func (r *Response) wantHeader(kind string, header http.Header, name, want string) {
	r.t.Helper()
	if got := strings.Join(header.Values(name), ", "); got != want {
		r.fail("%s %s = %q, want %q", kind, name, got, want)
	}
}

// WantBody checks that the body holds all the texts.
func (r *Response) WantBody(texts ...string) *Response {
	r.t.Helper()
	if missing := lacking(r.Body, texts); len(missing) > 0 {
		r.fail("the body lacks %q", missing)
	}
	return r
}

// WantNoBody checks that the body holds none of the texts.
func (r *Response) WantNoBody(texts ...string) *Response {
	r.t.Helper()
	wantLacks(r.t, "the body of "+r.URL.String(), r.Body, texts)
	return r
}

// WantURL checks where a client that follows redirects has ended.
func (r *Response) WantURL(host, path string) *Response {
	r.t.Helper()
	if want := r.client.node.URL(host, path); r.URL.String() != want {
		r.fail("want to end at %s", want)
	}
	return r
}

// Location checks that the response is a redirect, and returns its whole target.
func (r *Response) Location() *url.URL {
	r.t.Helper()
	target, err := r.URL.Parse(r.Header.Get("Location"))
	if r.Status/100 != 3 || r.Header.Get("Location") == "" || err != nil {
		r.fail("want a redirect")
	}
	return target
}

// WantRedirect checks the target of a redirect. Its query counts only if path has one.
func (r *Response) WantRedirect(host, path string) *Response {
	r.t.Helper()
	target := r.Location()
	if !strings.Contains(path, "?") {
		target.RawQuery = ""
	}
	if want := r.client.node.URL(host, path); target.String() != want {
		r.fail("want a redirect to %s", want)
	}
	return r
}

// Cookie returns a cookie that the response must set, with or without the __Host- prefix.
func (r *Response) Cookie(name string) *http.Cookie {
	r.t.Helper()
	cookie := cookieNamed((&http.Response{Header: r.Header}).Cookies(), name)
	if cookie.Name == "" {
		r.fail("want the cookie %s to be set", name)
	}
	return cookie
}

// Echo checks that the request reached an [Upstream], and returns what arrived there.
func (r *Response) Echo() Echo {
	r.t.Helper()
	if r.Header.Get(upstreamHeader) == "" {
		r.fail("want the request to reach the upstream")
	}
	var echo Echo
	r.Decode(&echo)
	return echo
}

// WantUpstreamHeader is [Response.WantHeader] for the request as it reached the upstream.
func (r *Response) WantUpstreamHeader(name, want string) *Response {
	r.t.Helper()
	r.wantHeader("the upstream's header", r.Echo().Header, name, want)
	return r
}
