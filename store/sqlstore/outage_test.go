package sqlstore_test

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/faultproxy"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

func behindProxy(t *testing.T) (*sqlstore.Store, *faultproxy.Proxy) {
	t.Parallel()
	network := faultproxy.Start(t, pgtest.Database(t))
	return mustOpen(t, network.URL(), time.Now), network
}

func TestACommitWhoseAnswerIsLostStillEvicts(t *testing.T) {
	store, network := behindProxy(t)
	var told []string
	store.OnChange(func(subjects []string) { told = subjects })
	// A slow commit gives us time to cut off its answer.
	_, err := store.Affect(t.Context(), `CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(3); RETURN NULL; END';
		CREATE CONSTRAINT TRIGGER dawdle AFTER INSERT ON changes INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION dawdle()`)
	must(t, err)
	ended := make(chan error)
	go func() { ended <- store.EndSignIn(t.Context(), "gone") }()
	testenv.Eventually(t, "the commit to begin", func() bool {
		n, _ := store.Affect(t.Context(), `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'`)
		return n == 1
	})
	network.DropReplies()
	if err := <-ended; !fault.Is(err, fault.StoreUnavailable) || !slices.Equal(told, []string{"gone"}) {
		t.Fatalf("got %v and evicted %q, want store_unavailable and an eviction", err, told)
	}
	network.Restore()
	testenv.Eventually(t, "the change on the feed", func() bool {
		page, _ := store.Changes(t.Context(), 0, 1)
		return page.Head == 1
	})
}

func TestAStalledTransactionEnds(t *testing.T) {
	t.Parallel()
	for name, result := range map[string]error{"commit": nil, "rollback": fault.Unavailable(errors.New("gave up"))} {
		t.Run(name, func(t *testing.T) {
			store, network := behindProxy(t)
			err := store.Atomic(t.Context(), func(ctx context.Context) error {
				_, err := store.NextAccountNumber(ctx)
				must(t, err)
				network.Stall()
				return result
			})
			if !fault.Is(err, fault.StoreUnavailable) {
				t.Fatalf("got %v, want store_unavailable", err)
			}
			network.Restore()
			if n, err := store.NextAccountNumber(t.Context()); n != 1 {
				t.Fatalf("got the number %d (%v), want 1", n, err)
			}
		})
	}
}

func TestAbortEndsTheWaitForAStalledServer(t *testing.T) {
	store, network := behindProxy(t)
	err := store.Atomic(t.Context(), func(ctx context.Context) error {
		network.Stall()
		go store.Abort()
		return store.Ping(ctx)
	})
	if err == nil || errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v, want an end before the timeout", err)
	}
}

// occupyPool holds every connection of the pool until release is called.
func occupyPool(t *testing.T, store *sqlstore.Store) (release func()) {
	var begun, ended sync.WaitGroup
	done := make(chan struct{})
	for range sqlstore.PostgresPoolSize {
		begun.Add(1)
		ready := sync.OnceFunc(begun.Done)
		ended.Go(func() {
			defer ready()
			if err := store.Atomic(sqlstore.Unhurried(t.Context()), func(context.Context) error { ready(); <-done; return nil }); err != nil {
				t.Error(err)
			}
		})
		begun.Wait() // one by one: a loaded machine cannot open them all in time
	}
	return func() { close(done); ended.Wait() }
}

func TestTheFeedIsReadWhileThePoolIsBusy(t *testing.T) {
	t.Parallel()
	store := mustOpen(t, pgtest.Database(t), time.Now)
	defer occupyPool(t, store)()
	_, err := store.Changes(t.Context(), 0, 1)
	must(t, err)
}

func TestAHostThatVanishesCostsOneTimeout(t *testing.T) {
	t.Parallel()
	database := pgtest.Database(t)
	first := faultproxy.Start(t, database)
	hosts, err := url.Parse(first.URL())
	must(t, err)
	second, err := url.Parse(database)
	must(t, err)
	hosts.Host += "," + second.Host
	store := mustOpen(t, hosts.String(), time.Now)
	occupyPool(t, store)()
	_, err = store.Changes(t.Context(), 0, 1)
	must(t, err)

	first.Stall()
	if _, err := store.Changes(t.Context(), 0, 1); !fault.Is(err, fault.StoreUnavailable) {
		t.Fatalf("got %v, want store_unavailable", err)
	}
	// Each connection left in the pool would fail one call. A slow machine may fail one as well.
	for failures := 1; store.Ping(t.Context()) != nil; failures++ {
		if failures > 2 {
			t.Fatal("calls still go to the host that has vanished")
		}
	}
}
