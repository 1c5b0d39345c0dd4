package redisstore

import (
	"context"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/faultproxy"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
	"github.com/tenantgate/tenantgate/store/storetest"
)

// operations returns a call of each method, by name.
func operations(ctx context.Context, s *Store) map[string]func() error {
	value := []byte("value")
	return map[string]func() error{
		"Put":     func() error { return s.Put(ctx, "a", value, time.Hour) },
		"Add":     func() error { _, err := s.Add(ctx, "b", value, time.Hour); return err },
		"Replace": func() error { _, err := s.Replace(ctx, "c", value, time.Hour); return err },
		"Get":     func() error { _, err := s.Get(ctx, "d"); return err },
		"Take":    func() error { _, err := s.Take(ctx, "e"); return err },
		"Delete":  func() error { return s.Delete(ctx, "f") },
		"Incr":    func() error { _, err := s.Incr(ctx, "g", time.Hour); return err },
		"Count":   func() error { _, err := s.Count(ctx, "h"); return err },
		"Expire":  func() error { return s.Expire(ctx, "i", time.Hour) },
		"Ring":    func() error { return s.Ring(ctx) },
		"Ping":    func() error { return s.Ping(ctx) },
	}
}

func wantUnavailable(t *testing.T, s *Store) {
	t.Helper()
	var calls sync.WaitGroup
	for name, call := range operations(t.Context(), s) {
		calls.Go(func() {
			if err := call(); !fault.Is(err, fault.StoreUnavailable) {
				t.Errorf("%s = %v, want %s", name, err, fault.StoreUnavailable)
			}
		})
	}
	calls.Wait()
}

func wantWorking(t *testing.T, s *Store) {
	t.Helper()
	for name, call := range operations(t.Context(), s) {
		testenv.Eventually(t, name+" to work again", func() bool { return call() == nil })
	}
}

// wantRecovery checks that the store and its listener work again after an outage.
func wantRecovery(t *testing.T, s *Store, outage func()) {
	t.Helper()
	listener := storetest.Listen(t, s)
	before := listener.Wakes()
	outage()
	listener.AwaitMore(t, before) // with no ring: it may have missed some
	wantWorking(t, s)
	before = listener.Wakes()
	testenv.Eventually(t, "rings to be heard again", func() bool {
		return s.Ring(t.Context()) == nil && listener.Wakes() > before
	})
}

func TestKilledAndRestarted(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	s := open(t, server.URL(), patient)
	wantRecovery(t, s, func() {
		server.Kill()
		for range 10 { // enough failures for the pool to give up dialling
			wantUnavailable(t, s)
		}
		server.Start()
	})
}

func TestStalled(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	proxy := faultproxy.Start(t, server.URL())
	s := open(t, proxy.URL())
	wantRecovery(t, s, func() {
		proxy.Stall()
		wantUnavailable(t, s)
		testenv.Eventually(t, "the listener to give up its silent connection", func() bool {
			return server.Do("PUBSUB", "CHANNELS") == ""
		})
		proxy.Restore()
	})
}

func TestListenReturnsOnClose(t *testing.T) {
	t.Parallel()
	s := open(t, redistest.Start(t).URL(), patient)
	var returned atomic.Bool
	go func() {
		defer returned.Store(true)
		s.Listen(t.Context(), func() { _ = s.Close() })
	}()
	testenv.Eventually(t, "Listen to return", returned.Load)
}

// replyLoser breaks a connection after Redis has answered the next command on the key "lossy".
type replyLoser struct {
	armed atomic.Bool
}

func (*replyLoser) ProcessHook(next redis.ProcessHook) redis.ProcessHook { return next }

func (*replyLoser) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (l *replyLoser) DialHook(next redis.DialHook) redis.DialHook {
	return func(ctx context.Context, network, addr string) (net.Conn, error) {
		conn, err := next(ctx, network, addr)
		if err != nil {
			return nil, err
		}
		return &lossyConn{Conn: conn, armed: &l.armed}, nil
	}
}

type lossyConn struct {
	net.Conn
	armed  *atomic.Bool
	doomed bool
}

func (c *lossyConn) Write(p []byte) (int, error) {
	c.doomed = strings.Contains(string(p), "lossy") && c.armed.Swap(false)
	return c.Conn.Write(p)
}

func (c *lossyConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.doomed {
		return 0, io.EOF
	}
	return n, err
}

// wantNoRepeats loses one reply to each kind of command.
func wantNoRepeats(t *testing.T, url string) {
	t.Helper()
	set, err := parseURL(withOptions(url, patient))
	if err != nil {
		t.Fatal(err)
	}
	tlsConfig, err := set.tlsConfig()
	if err != nil {
		t.Fatal(err)
	}
	// Not Open, whose connections would be made before the hook is in place.
	s := &Store{client: set.newClient(tlsConfig), timeout: set.timeout}
	defer s.Close()
	loser := &replyLoser{}
	if cluster, ok := s.client.(*redis.ClusterClient); ok {
		cluster.OnNewNode(func(node *redis.Client) { node.AddHook(loser) })
	} else {
		s.client.AddHook(loser)
	}

	ctx := t.Context()
	loser.armed.Store(true)
	if added, err := s.Add(ctx, "lossy", []byte("value"), time.Hour); !fault.Is(err, fault.StoreUnavailable) {
		t.Errorf("Add = %v, %v; want it to admit that the outcome is unknown", added, err)
	}
	loser.armed.Store(true)
	if value, err := s.Take(ctx, "lossy"); !fault.Is(err, fault.StoreUnavailable) {
		t.Errorf("Take = %q, %v; want it to admit that the outcome is unknown", value, err)
	}
	loser.armed.Store(true)
	if counter, err := s.Incr(ctx, "lossy", time.Hour); !fault.Is(err, fault.StoreUnavailable) {
		t.Errorf("Incr = %v, %v; want it to admit that the outcome is unknown", counter, err)
	}
	loser.armed.Store(true)
	if counter, err := s.Count(ctx, "lossy"); err != nil || counter.N != 1 {
		t.Errorf("Count = %v, %v; want it to try again and find 1", counter, err)
	}
}
