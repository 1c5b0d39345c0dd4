package bench

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// logouts sends a logout over HTTP every 10 ms. It shares the node's cores, where an
// [http.Client]'s goroutines would cost almost as much as the logouts, so it writes to its
// connections in turn and reads each answer when that connection is next needed.
type logouts struct {
	b       *testing.B
	port    int
	callers []seeded

	sent int
	took time.Duration
}

func (l *logouts) run(ctx context.Context) {
	var lines [32]line
	began := time.Now()
	// A ticker would drop the ticks that a busy machine misses.
	for next := began; ctx.Err() == nil && !l.b.Failed(); next = next.Add(10 * time.Millisecond) {
		time.Sleep(time.Until(next))
		if err := lines[l.sent%len(lines)].send(l.port, l.callers[l.sent%len(l.callers)]); err != nil {
			l.b.Error(err)
		}
		l.sent++
	}
	l.took += time.Since(began)
	for _, line := range lines {
		if line.conn != nil {
			if err := line.readAnswer(); err != nil {
				l.b.Error(err)
			}
			_ = line.conn.Close()
		}
	}
}

// line is a connection on which, once it is open, one answer is always unread.
type line struct {
	conn    net.Conn
	answers *bufio.Reader
}

func (l *line) send(port int, caller seeded) (err error) {
	if l.conn == nil {
		l.conn, err = net.Dial("tcp", testenv.Addr(port))
		l.answers = bufio.NewReader(l.conn)
	} else {
		err = l.readAnswer()
	}
	if err == nil {
		_, err = fmt.Fprintf(l.conn, "POST /auth/logout HTTP/1.1\r\nHost: %s.example.test\r\nAuthorization: Bearer %s\r\nContent-Length: 0\r\n\r\n", caller.slug, caller.token)
	}
	return err
}

func (l *line) readAnswer() error {
	answer, err := http.ReadResponse(l.answers, nil)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		return fmt.Errorf("logout: %s", answer.Status)
	}
	_, err = io.Copy(io.Discard, answer.Body)
	return err
}
