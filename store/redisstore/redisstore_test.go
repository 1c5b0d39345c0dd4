package redisstore

import (
	"log/slog"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
	"github.com/tenantgate/tenantgate/store/storetest"
)

// patient keeps a loaded machine from looking like an outage.
const patient = "timeout=30s"

func withOptions(url string, options ...string) string {
	separator := "?"
	if strings.Contains(url, "?") {
		separator = "&"
	}
	return url + separator + strings.Join(options, "&")
}

func open(t *testing.T, url string, options ...string) *Store {
	t.Helper()
	s, err := Open(t.Context(), withOptions(url, options...), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func wantOpenError(t *testing.T, url, want string) {
	t.Helper()
	s, err := Open(t.Context(), withOptions(url, patient), nil)
	if err == nil {
		_ = s.Close()
		t.Fatalf("Open(%s) succeeded, want an error with %q", url, want)
	}
	if !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "test-password") {
		t.Errorf("Open(%s) = %q, want %q and no password", url, err, want)
	}
}

type deployment interface {
	URL() string
	Advance(time.Duration)
}

func conform(t *testing.T, redis deployment) {
	a, b := open(t, redis.URL(), patient), open(t, redis.URL(), patient)
	if err := a.Ping(t.Context()); err != nil {
		t.Fatal(err)
	}
	storetest.Transient(t, a, redis.Advance)
	storetest.Bell(t, a, b)
	wantNoRepeats(t, redis.URL())
	wantOpenError(t, strings.Replace(redis.URL(), ":"+redistest.Password, ":wrong-test-password", 1), "password is wrong")
	wantOpenError(t, strings.Replace(redis.URL(), ":"+redistest.Password+"@", "", 1), "password is required")
}

func TestOneServer(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	conform(t, server)

	wantOpenError(t, server.URL()+"/99", "DB index is out of range")
	wantOpenError(t, strings.Replace(server.URL(), "redis:", "redis+cluster:", 1), "not a cluster")
	wantOpenError(t, "redis://:test-password@"+testenv.Addr(testenv.FreePort(t)), "connection refused")

	server.Do("ACL", "SETUSER", "gate", "on", ">p@ss/w#rd", "~tenantgate:*", "&tenantgate:*", "+@all", "-@dangerous")
	limited := open(t, "redis://gate:"+url.QueryEscape("p@ss/w#rd")+"@"+server.Addr(), patient)
	storetest.WantWake(t, limited, storetest.Listen(t, limited))
}

func TestTLS(t *testing.T) {
	t.Parallel()
	server := redistest.StartTLS(t)
	conform(t, server)

	bare, _, _ := strings.Cut(server.URL(), "?")
	otherCA, key := testenv.Certificate(t)
	wantOpenError(t, bare, "certificate is not trusted")
	wantOpenError(t, withOptions(bare, "ca_file="+otherCA), "certificate is not trusted")
	wantOpenError(t, withOptions(bare, "ca_file="+key), "holds no PEM certificate")
	wantOpenError(t, withOptions(bare, "ca_file="+key+".missing"), "no such file")
}

func TestSentinel(t *testing.T) {
	t.Parallel()
	group := redistest.StartSentinel(t)
	conform(t, group)

	wantOpenError(t, group.Replica.URL(), "read-only replica")
	wantOpenError(t, group.Sentinel.URL(), "use redis+sentinel://")
	wantOpenError(t, strings.Replace(group.URL(), "/main", "/other", 1), "no sentinel named the master")
	wantOpenError(t, group.URL()+"-wrong", "sentinel_password")

	wantRecovery(t, open(t, group.URL(), patient), group.Failover)
}

func TestCluster(t *testing.T) {
	t.Parallel()
	cluster := redistest.StartCluster(t)
	conform(t, cluster)

	for _, node := range cluster.Nodes {
		if stats := node.Do("INFO", "errorstats"); strings.Contains(stats, "MOVED") {
			t.Errorf("commands were sent to the wrong node:\n%s", stats)
		}
		wantOpenError(t, node.URL(), "use redis+cluster://")
	}

	s := open(t, cluster.URL(), patient)
	wantRecovery(t, s, func() {
		for _, node := range cluster.Nodes {
			node.Restart()
		}
	})
	cluster.Failover()
	wantWorking(t, s)
}

func TestPrefixesAndDatabasesKeepApart(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	stores := []*Store{
		open(t, server.URL(), patient),
		open(t, server.URL(), patient, "prefix=staging:"),
		open(t, server.URL()+"/3", patient),
	}
	for i, s := range stores {
		if added, err := s.Add(t.Context(), "key", []byte("value"), time.Hour); err != nil || !added {
			t.Fatalf("store %d: Add = %v, %v; want a key of its own", i, added, err)
		}
		storetest.Listen(t, s)
	}
	if got := server.Do("EXISTS", "tenantgate:key", "staging:key"); got != "2" {
		t.Errorf("%s of the 2 prefixed keys exist", got)
	}
	if channels := strings.Fields(server.Do("PUBSUB", "CHANNELS")); len(channels) != len(stores) {
		t.Errorf("channels = %q, want one for each store", channels)
	}
}

func TestNoTimeToLiveIsNotForever(t *testing.T) {
	t.Parallel()
	s := open(t, redistest.Start(t).URL(), patient)
	if err := s.Put(t.Context(), "key", []byte("value"), 0); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, "the key to expire", func() bool {
		value, err := s.Get(t.Context(), "key")
		return err == nil && value == nil
	})
}
