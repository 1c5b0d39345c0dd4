package bench

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const (
	maxLogoutsPerRound = 500 // for rounds of five seconds
	// commitLag is how long a logout waits for its batch, on average. Rounds change that much later
	// than the client does, so that each bears its own writes.
	commitLag = 100 * time.Millisecond
)

// compareLogouts keeps a node under a script's load, and signs callers out in every other round.
func compareLogouts(b *testing.B, env *harness.Env, nginx int, script string, callers []seeded) {
	visitAll(b, env, callers) // so that each revocation has a cached token to end
	calm := &setup{name: "no logouts", node: env.Node, port: env.Port, script: script}
	revoking := &setup{name: "100 logouts a second", node: env.Node}
	client := &logouts{callers: callers, node: env.Port, nginx: nginx}
	var revoked time.Duration
	calm.loadDuring(b, func() {
		ctx, stop := context.WithCancel(b.Context())
		var sending sync.WaitGroup
		defer func() { stop(); sending.Wait() }()
		sending.Go(func() {
			if err := client.run(ctx); err != nil {
				b.Error(err)
			}
		})
		awaitCollection(b, env.Node)
		of := func(round int) *setup { return []*setup{calm, revoking, revoking, calm}[round%4] }
		last := readGate(b, env.Node)
		for round := range 2 * *logoutRounds {
			of(round).measure(b, func() (requests, perSecond float64) {
				awaitCollection(b, env.Node)
				client.inEarnest.Store(of(round+1) == revoking && round+1 < 2**logoutRounds)
				time.Sleep(commitLag)
				first := last
				if last = readGate(b, env.Node); of(round) == revoking {
					revoked += last.at.Sub(first.at)
				}
				return last.since(first)
			})
		}
	})
	printTable(calm, calm, revoking)
	atLeast(0.95, revoking, calm)
	fmt.Printf("%d logouts were sent, %.1f a second, and left %.0f audit events.\n",
		client.sent, float64(client.sent)/revoked.Seconds(), countRows(b, env, `audit_events`))
	for _, caller := range callers[:client.sent] {
		visit(b, env, caller, http.StatusUnauthorized)
	}
}

// logouts sends a logout over HTTP every 10 ms. It shares the node's cores, where an
// [http.Client]'s goroutines would cost almost as much as the logouts, so it writes to its
// connections in turn and reads each answer when that connection is next needed.
type logouts struct {
	callers     []seeded
	node, nginx int // ports
	// inEarnest sends them to the node. Otherwise nginx gets them, so that the client's own work is
	// the same in every round.
	inEarnest atomic.Bool

	sent int // to the node
}

func (l *logouts) run(ctx context.Context) (err error) {
	var toNode, toNginx [64]line
	// A ticker would drop the ticks that a busy machine misses.
	for n, next := 0, time.Now(); ctx.Err() == nil && err == nil; n, next = n+1, next.Add(10*time.Millisecond) {
		time.Sleep(time.Until(next))
		switch {
		case l.sent == len(l.callers):
			err = errors.New("the rounds are so long that no session is left to end")
		case l.inEarnest.Load():
			err = toNode[n%len(toNode)].send(l.node, l.callers[l.sent])
			l.sent++
		default:
			err = toNginx[n%len(toNginx)].send(l.nginx, l.callers[l.sent])
		}
	}
	for _, line := range append(toNode[:], toNginx[:]...) {
		if line.conn != nil {
			err = errors.Join(err, line.readAnswer(), line.conn.Close())
		}
	}
	return err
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
