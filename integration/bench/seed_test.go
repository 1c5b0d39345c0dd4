package bench

import (
	"database/sql"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

// uuidOf spells the id of the nth row of a kind, in Go and in SQL alike.
const uuidOf = "%08x-0000-4000-8000-%012x"

const grantKind = 5

// seedSQL stores $1 sessions: ten for each user, and ten users in each account. $2 is now.
var seedSQL = []string{
	`INSERT INTO accounts SELECT printf('` + uuidOf + `', 1, i), printf('B%05d', i), 'tenant-' || i, 'Tenant ' || i, 'active', 'invite', 'null', '{}', '{}', $2
		FROM n WHERE i < $1 / 100`,
	`INSERT INTO users SELECT printf('` + uuidOf + `', 2, i), printf('` + uuidOf + `', 1, i / 10), 'user-' || i || '@example.com', 'User ' || i,
		'manager', 'active', 'operator', '', 0, '', $2, $2 FROM n WHERE i < $1 / 10`,
	`INSERT INTO proofs SELECT printf('` + uuidOf + `', 3, i), printf('` + uuidOf + `', 2, i / 10), 0, $2 + 86400000 FROM n`,
	`INSERT INTO sessions SELECT printf('` + uuidOf + `', 4, i), printf('` + uuidOf + `', 3, i), printf('` + uuidOf + `', 2, i / 10),
		printf('` + uuidOf + `', 1, i / 100), '', 0, 'password', TRUE, printf('%043d', i), '192.0.2.1', 'bench', $2, $2, $2, $2 + 86400000 FROM n`,
	`INSERT INTO grants SELECT printf('` + uuidOf + `', 5, i), printf('` + uuidOf + `', 4, i), 'tenant-' || (i / 100) || '.example.test', 'account', FALSE,
		printf('%043d', i), $2 + 86400000 FROM n`,
}

// seeded is a caller with a stored session.
type seeded struct{ slug, token string }

func databaseOf(env *harness.Env) string { return filepath.Join(env.DataDir, "tenantgate.db") }

// openStore opens a node's database beside it, as the command line does.
func openStore(b *testing.B, env *harness.Env, now func() time.Time) *sqlstore.Store {
	must(b, os.MkdirAll(env.DataDir, 0o700))
	store, err := sqlstore.OpenSQLite(b.Context(), databaseOf(env), now)
	must(b, err)
	b.Cleanup(func() { _ = store.Close() })
	return store
}

// execute runs statements on a node's database, with $1 for count and $2 for now.
func execute(b *testing.B, env *harness.Env, count int, statements ...string) {
	db, err := sql.Open("sqlite", databaseOf(env)+"?_pragma=synchronous(NORMAL)&_pragma=cache_size(-500000)")
	must(b, err)
	for _, statement := range statements {
		_, err := db.Exec(`WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < $1) `+statement, count, time.Now().UnixMilli())
		must(b, err)
	}
	_, err = db.Exec(`PRAGMA wal_checkpoint(TRUNCATE)`)
	must(b, err)
	must(b, db.Close())
}

// spreadActivity makes the sessions' activity fall due for writing evenly over the next five minutes,
// as on a node that has run for long.
func spreadActivity(b *testing.B, env *harness.Env) {
	execute(b, env, 0, `UPDATE sessions SET last_seen_at = $2 - abs(random() % 300000)`)
}

// countRows returns what a query of a node's database counts.
func countRows(b *testing.B, env *harness.Env, query string, args ...any) (rows float64) {
	db, err := sql.Open("sqlite", databaseOf(env))
	must(b, err)
	defer db.Close()
	must(b, db.QueryRow(`SELECT COUNT(*) FROM `+query, args...).Scan(&rows))
	return rows
}

// openSessions returns the product's own service for sessions, on a node's database.
func openSessions(b *testing.B, env *harness.Env) *session.Service {
	ctx, log, store := b.Context(), slog.New(slog.DiscardHandler), openStore(b, env, time.Now)
	master, err := secret.ParseKey(masterKey)
	must(b, err)
	vault, err := secret.Unlock(ctx, store, master)
	must(b, err)
	follower := feed.NewFollower(store, nil, log, time.Now)
	keys, err := session.OpenKeys(ctx, store, vault, follower, time.Now)
	must(b, err)
	return session.NewService(session.Config{
		Settings: session.Settings{Issuer: env.URL("", ""), AccessTTL: time.Hour, Roles: account.BuiltInRoles()},
		Store:    store, Cache: session.NewCache(follower, store, log, time.Now), Keys: keys, Vault: vault, Now: time.Now,
	})
}

// seed fills a node's database before it starts, and returns a function that signs a token for the nth session.
func seed(b *testing.B, env *harness.Env, count int) func(n int) seeded {
	sessions := openSessions(b, env)
	execute(b, env, count, seedSQL...)
	return func(n int) seeded {
		tokens, err := sessions.Reissue(b.Context(), &session.Principal{GrantID: fmt.Sprintf(uuidOf, grantKind, n)})
		must(b, err)
		return seeded{tokens.Member.Account.Slug, tokens.Access}
	}
}
