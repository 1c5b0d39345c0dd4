package harness

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/coder/websocket"
)

const upstreamHeader = "X-Upstream"

// Upstream is an app that answers every request, on any path, with its [Echo].
//
// A WebSocket gets the Echo as its first message, and then its own messages back. A request for
// text/event-stream gets it as the first event, and stays open. Each query parameter
// respond_header=NAME:VALUE sets a header on the response.
type Upstream struct {
	Addr string // host and port, for reverse_proxy

	name string
}

// Echo is a request as it reached an upstream.
type Echo struct {
	Upstream string      `json:"upstream"` // the upstream's name
	Method   string      `json:"method"`
	Host     string      `json:"host"`
	URI      string      `json:"uri"` // byte for byte
	Header   http.Header `json:"headers"`
	Trailer  http.Header `json:"trailers"`
	Body     string      `json:"body"`
}

// StartUpstream runs an upstream until the test ends. Every [Env] has one, named "app".
func StartUpstream(t testing.TB, name string) *Upstream {
	u := &Upstream{name: name}
	server := httptest.NewServer(http.HandlerFunc(u.serve))
	t.Cleanup(func() {
		server.CloseClientConnections() // or Close would wait for event streams
		server.Close()
	})
	u.Addr = server.Listener.Addr().String()
	return u
}

func (u *Upstream) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body) // trailers arrive after it
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	echo, _ := json.Marshal(Echo{ // strings always encode
		Upstream: u.name, Method: r.Method, Host: r.Host, URI: r.RequestURI,
		Header: r.Header, Trailer: r.Trailer, Body: string(body),
	})
	w.Header().Set(upstreamHeader, u.name)
	for _, header := range r.URL.Query()["respond_header"] {
		name, value, _ := strings.Cut(header, ":")
		w.Header().Add(name, value)
	}
	switch {
	case strings.EqualFold(r.Header.Get("Upgrade"), "websocket"):
		echoMessages(w, r, echo)
	case r.Header.Get("Accept") == eventStreamType:
		w.Header().Set("Content-Type", eventStreamType)
		fmt.Fprintf(w, "data: %s\n\n", echo)
		if http.NewResponseController(w).Flush() == nil {
			<-r.Context().Done()
		}
	default:
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(echo)
	}
}

func echoMessages(w http.ResponseWriter, r *http.Request, first []byte) {
	// Any origin is let in, so that only the gate can be the one to refuse.
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return
	}
	defer conn.CloseNow()
	kind, message := websocket.MessageText, first
	for err == nil && conn.Write(r.Context(), kind, message) == nil {
		kind, message, err = conn.Read(r.Context())
	}
}
