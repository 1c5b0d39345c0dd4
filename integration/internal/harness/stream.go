package harness

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/coder/websocket"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

const eventStreamType = "text/event-stream"

// Stream is a WebSocket or an event stream to an [Upstream]. The body of its Response is the first
// message, which is the [Echo]. A stream that was refused has the refusal there, and is closed.
type Stream struct {
	*Response
	socket   *websocket.Conn
	messages chan string
	closed   chan struct{}
}

// WebSocket opens a WebSocket, which lasts at most until the test ends.
func (c *Client) WebSocket(host, path string) *Stream {
	c.t.Helper()
	request, err := c.newRequest(http.MethodGet, host, path, nil)
	must(c.t, err)
	ctx := request.Context()
	client := c.HTTP()
	client.Transport = connectionKeeper{client.Transport, request.Header["Connection"]}
	socket, answer, err := websocket.Dial(ctx, request.URL.String(), //nolint:bodyclose // the library closes it
		&websocket.DialOptions{HTTPClient: client, HTTPHeader: request.Header, Host: request.Host})
	if answer == nil {
		c.t.Fatal(err)
	}
	if err != nil {
		return c.refusedStream(answer)
	}
	s := c.openStream(answer, func() (string, error) {
		_, message, err := socket.Read(ctx)
		return string(message), err
	})
	s.socket = socket
	c.t.Cleanup(func() { _ = socket.CloseNow() })
	return s
}

// connectionKeeper puts back the client's own Connection values, which the WebSocket library replaces.
type connectionKeeper struct {
	next   http.RoundTripper
	values []string
}

func (k connectionKeeper) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Connection", strings.Join(append(r.Header["Connection"], k.values...), ", "))
	return k.next.RoundTrip(r)
}

// Events opens an event stream, which lasts at most until the test ends.
func (c *Client) Events(host, path string) *Stream {
	c.t.Helper()
	request, err := c.With("Accept", eventStreamType).newRequest(http.MethodGet, host, path, nil)
	must(c.t, err)
	answer, err := c.HTTP().Do(request) //nolint:bodyclose // closed when the test ends
	must(c.t, err)
	c.t.Cleanup(func() { _ = answer.Body.Close() })
	if answer.Header.Get("Content-Type") != eventStreamType {
		return c.refusedStream(answer)
	}
	lines := bufio.NewReader(answer.Body)
	return c.openStream(answer, func() (string, error) {
		for {
			line, err := lines.ReadString('\n')
			if data, ok := strings.CutPrefix(line, "data: "); ok || err != nil {
				return strings.TrimSpace(data), err
			}
		}
	})
}

func (c *Client) refusedStream(answer *http.Response) *Stream {
	c.t.Helper()
	body, err := io.ReadAll(answer.Body)
	must(c.t, err)
	s := &Stream{Response: c.newResponse(answer, string(body)), closed: make(chan struct{})}
	close(s.closed)
	return s
}

func (c *Client) openStream(answer *http.Response, read func() (string, error)) *Stream {
	c.t.Helper()
	// An upstream sends one message at a time, so the reader is always free to notice a close.
	s := &Stream{messages: make(chan string, 1), closed: make(chan struct{})}
	go func() {
		defer close(s.messages)
		defer close(s.closed)
		for message, err := read(); err == nil; message, err = read() {
			s.messages <- message
		}
	}()
	s.Response = c.newResponse(answer, "")
	s.Response = c.newResponse(answer, s.next())
	return s
}

func (s *Stream) next() string {
	s.t.Helper()
	select {
	case message, open := <-s.messages:
		if !open {
			s.fail("the stream has closed")
		}
		return message
	case <-time.After(testenv.Patience):
		s.fail("no message came")
		return ""
	}
}

// Closed is closed when the stream has ended.
func (s *Stream) Closed() <-chan struct{} { return s.closed }

// WantOpen checks that the stream has not ended, and that a WebSocket still carries a message
// there and back.
func (s *Stream) WantOpen() *Stream {
	s.t.Helper()
	select {
	case <-s.closed:
		s.fail("want the stream to be open")
	default:
	}
	if s.socket != nil {
		const message = "still there?"
		must(s.t, s.socket.Write(s.t.Context(), websocket.MessageText, []byte(message)))
		if got := s.next(); got != message {
			s.fail("got %q back, want %q", got, message)
		}
	}
	return s
}

// WantClosed waits for the stream to end.
func (s *Stream) WantClosed() {
	s.t.Helper()
	select {
	case <-s.closed:
	case <-time.After(testenv.Patience):
		s.fail("want the stream to be closed")
	}
}
