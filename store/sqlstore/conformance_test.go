package sqlstore_test

import (
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/transient"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
	"github.com/tenantgate/tenantgate/store/redisstore"
	"github.com/tenantgate/tenantgate/store/sqlstore"
	"github.com/tenantgate/tenantgate/store/storetest"
)

func TestSQLiteConforms(t *testing.T) {
	t.Parallel()
	storetest.Run(t, func(t *testing.T, now func() time.Time) storetest.Setup {
		return setup(mustOpen(t, sqlitePath(t), now))
	})
}

func TestPostgresConforms(t *testing.T) {
	t.Parallel()
	storetest.Run(t, func(t *testing.T, now func() time.Time) storetest.Setup {
		url := pgtest.Database(t)
		store := mustOpen(t, url, now)
		s := setup(store)
		for range 2 {
			bell, err := sqlstore.NewBell(store, url)
			must(t, err)
			s.Bells = append(s.Bells, bell)
		}
		return s
	})
}

func TestPostgresWithRedisConforms(t *testing.T) {
	t.Parallel()
	storetest.Run(t, func(t *testing.T, now func() time.Time) storetest.Setup {
		s, server := setup(mustOpen(t, pgtest.Database(t), now)), redistest.Start(t)
		redis, err := redisstore.Open(t.Context(), server.URL()+"?timeout=30s", nil)
		must(t, err)
		t.Cleanup(func() { must(t, redis.Close()) })
		s.Transient, s.Bells, s.Advanced = redis, []transient.Bell{redis, redis}, server.Advance
		return s
	})
}

func TestANewerDatabaseIsRefused(t *testing.T) {
	eachDatabase(t, func(t *testing.T, where string) {
		_, err := mustOpen(t, where, time.Now).Affect(t.Context(), `INSERT INTO migrations (version_id, is_applied) VALUES (99999, TRUE)`)
		must(t, err)
		if _, err := open(t, where, time.Now); err == nil || !strings.Contains(err.Error(), "version 99999") {
			t.Fatalf("got %v, want a refusal that names the version", err)
		}
	})
}

func TestConcurrentFirstOpensMigrateOnce(t *testing.T) {
	eachDatabase(t, func(t *testing.T, where string) {
		var opens sync.WaitGroup
		for range 6 {
			opens.Go(func() {
				if _, err := open(t, where, time.Now); err != nil {
					t.Error(err)
				}
			})
		}
		opens.Wait()
		repeats, err := mustOpen(t, where, time.Now).Affect(t.Context(),
			`DELETE FROM migrations WHERE id NOT IN (SELECT MIN(id) FROM migrations GROUP BY version_id)`)
		if err != nil || repeats != 0 {
			t.Fatalf("%d migrations ran twice (%v)", repeats, err)
		}
	})
}

func setup(store *sqlstore.Store) storetest.Setup {
	return storetest.Setup{Store: store, Transient: store.Transient(), Exec: store.Affect}
}

// sqlitePath has characters that mean something in a URL.
func sqlitePath(t *testing.T) string { return filepath.Join(t.TempDir(), "a b?#%.db") }

func eachDatabase(t *testing.T, test func(t *testing.T, where string)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, sqlitePath(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, pgtest.Database(t)) })
}

// open opens a Postgres URL or a SQLite file until the test ends.
func open(t *testing.T, where string, now func() time.Time) (*sqlstore.Store, error) {
	opener := sqlstore.OpenSQLite
	if strings.HasPrefix(where, "postgres://") {
		opener = sqlstore.OpenPostgres
	}
	store, err := opener(t.Context(), where, now)
	if err == nil {
		t.Cleanup(func() { _ = store.Close() }) // its server may be gone
	}
	return store, err
}

func mustOpen(t *testing.T, where string, now func() time.Time) *sqlstore.Store {
	t.Helper()
	store, err := open(t, where, now)
	must(t, err)
	return store
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
