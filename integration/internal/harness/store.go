package harness

import (
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
	"github.com/tenantgate/tenantgate/internal/testenv/redistest"
)

// Store is where an [Env] keeps its state. The zero value is SQLite. A test of faults fills it
// from servers of its own: see pgtest, redistest and faultproxy under internal/testenv.
type Store struct {
	Database string // a Postgres URL
	Redis    string // a Redis URL
}

// Postgres returns an empty database.
func Postgres(t testing.TB) Store {
	t.Helper()
	return Store{Database: pgtest.Database(t)}
}

// PostgresRedis returns an empty database and an empty Redis.
func PostgresRedis(t testing.TB) Store {
	t.Helper()
	return Store{Database: pgtest.Database(t), Redis: redistest.Start(t).URL()}
}

// EachStore runs a journey on each store set-up, as parallel subtests.
func EachStore(t *testing.T, journey func(t *testing.T, store Store)) {
	for name, newStore := range map[string]func(testing.TB) Store{
		"sqlite":         func(testing.TB) Store { return Store{} },
		"postgres":       Postgres,
		"postgres_redis": PostgresRedis,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			journey(t, newStore(t))
		})
	}
}
