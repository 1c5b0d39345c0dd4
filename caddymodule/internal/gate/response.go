package gate

import (
	"context"
	"io"
	"net/http"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/session"
)

// Response is the writer that an admitted request's handlers get. It has the last word on our
// headers, and ends a stream when its user may no longer have it.
type Response struct {
	http.ResponseWriter
	visit     *web.Visit
	decision  Decision
	started   bool
	cancel    context.CancelFunc
	stopWatch func()
	request   http.Request // the one passed on, kept here to spare an allocation
}

// Open readies a new response and returns the request to pass on. Call [Response.Close] afterwards.
func (w *Response) Open(v *web.Visit, d Decision) *http.Request {
	w.ResponseWriter, w.visit, w.decision = v.W, v, d
	if d.Principal == nil {
		return v.R
	}
	// Only the response will tell whether this is a stream, and then it is too late to add this.
	ctx, cancel := context.WithCancel(v.R.Context()) //nolint:gosec // it ends with the server's context, which is cheaper than unlinking it
	w.request, w.cancel = *v.R.WithContext(ctx), cancel
	if web.IsWebSocket(v.R) {
		w.watch()
	}
	return &w.request
}

// Close stops watching a stream. If the handlers failed or wrote nothing, Caddy answers
// past this writer, with the headers that are left here.
func (w *Response) Close() {
	if w.visit != nil && !w.started {
		w.setHeaders()
	}
	if w.stopWatch != nil {
		w.stopWatch()
	}
}

func (w *Response) watch() {
	if w.cancel == nil || w.stopWatch != nil {
		return
	}
	d, host := w.decision, w.visit.Host
	w.stopWatch = w.visit.Sessions.Watch(d.Principal, func(p *session.Principal) bool {
		return p.Enters(host) == nil && d.permits(p) == nil
	}, w.cancel)
}

// start runs once, when the upstream's headers are in place.
func (w *Response) start() {
	if w.started {
		return
	}
	w.started = true
	w.setHeaders()
	const eventStream = "text/event-stream"
	if kind := w.Header()["Content-Type"]; len(kind) > 0 && strings.EqualFold(kind[0][:min(len(kind[0]), len(eventStream))], eventStream) {
		w.watch()
	}
}

func (w *Response) setHeaders() {
	h, v := w.Header(), w.visit
	if ids := h[web.RequestIDHeader]; len(ids) != 1 || ids[0] != v.RequestID {
		h[web.RequestIDHeader] = []string{v.RequestID}
	}
	v.Origins.Share(h, v.R)
	if c, _ := v.Authenticate(); c.Renewed {
		// The response now holds a credential, whatever the app believes of it.
		web.ForbidCaching(h, "private, no-store")
	}
}

// WriteHeader implements [http.ResponseWriter].
func (w *Response) WriteHeader(status int) {
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		w.start()
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *Response) Write(p []byte) (int, error) {
	w.start()
	return w.ResponseWriter.Write(p)
}

// ReadFrom keeps sendfile working for the file server.
func (w *Response) ReadFrom(r io.Reader) (int64, error) {
	w.start()
	return io.Copy(w.ResponseWriter, r)
}

// FlushError serves [http.ResponseController].
func (w *Response) FlushError() error {
	w.start()
	return http.NewResponseController(w.ResponseWriter).Flush()
}

// Unwrap lets [http.ResponseController] hijack the connection.
func (w *Response) Unwrap() http.ResponseWriter { return w.ResponseWriter }
