package managetest

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
)

// installation is a gateway of some size, in which the account acme is looked at.
type installation struct {
	tenant
	root   person
	middle string // a cursor halfway through acme's users
}

// install fills a database by SQL, since 100,000 transactions would take minutes. Each account gets
// nine users, and acme as many users, sessions, invitations and events as there are accounts.
func install(b *testing.B, config gateway.Config, accounts int) installation {
	e := gatewaytest.New(b, config)
	in := installation{tenant: newTenant(e, "acme"), root: newSuperadmin(e, "root")}
	driver, source := "pgx", config.Database
	if source == "" {
		driver, source = "sqlite", filepath.Join(e.Settings.Storage.DataDir, "tenantgate.db")
	}
	db, err := sql.Open(driver, source)
	e.Must(err)
	defer db.Close()
	acme, later := "'"+in.ID+"'", fmt.Sprint(e.Now().Add(time.Hour).UnixMilli())
	const user = `'', 'member', 'active', 'operator', '', 0, '', 0, 1 FROM n`
	for _, insert := range []string{
		`accounts SELECT 'a' || i, 'X' || i, 'tenant-' || i, 'Tenant', 'active', 'invite', 'null', '{}', '{}', 1 FROM n`,
		`users SELECT 'u' || n.i || '-' || m.i, 'a' || n.i, n.i || '-' || m.i || '@example.com', ` + user + `, (SELECT i FROM n WHERE i <= 9) m`,
		`users SELECT 'u' || i, ` + acme + `, i || '@example.com', ` + user,
		`proofs SELECT 's' || i, 'u' || i, 0, ` + later + ` FROM n`,
		`sessions SELECT 's' || i, 's' || i, 'u' || i, ` + acme + `, '', 0, 'password', TRUE, '', '', '', i, i, i, ` + later + ` FROM n`,
		`invitations SELECT 'i' || i, ` + acme + `, i || '@example.org', 'member', 'd' || i, '', '', '', ` + later + `, i FROM n`,
		`audit_events SELECT 'e' || i, ` + acme + `, 'signin.succeeded', '', '', '', '', '{}', '', '', '', i FROM n`,
	} {
		_, err := db.ExecContext(b.Context(), fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) INSERT INTO %s`, accounts, insert))
		e.Must(err)
	}
	if driver == "pgx" { // as autovacuum would have
		_, err = db.ExecContext(b.Context(), `ANALYZE`)
		e.Must(err)
	}
	for range 1 + accounts/400 {
		in.middle = in.owner.get(fmt.Sprintf("/users?limit=%d&cursor=%s", min(accounts/2, 200), in.middle)).Want(200).Field("next_cursor")
	}
	return in
}

// BenchmarkScale reports what a request costs with 10,000 accounts and 100,000 users, as a
// multiple of its cost with ten accounts. The two take turns, so that noise falls on both alike.
func BenchmarkScale(b *testing.B) {
	list := func(path string) func(installation) {
		return func(in installation) { in.owner.get(path+"limit=5").WantField("items.#", 5) }
	}
	requests := []struct {
		name string
		send func(installation)
	}{
		{"sign-in", func(in installation) {
			in.env.Client().Post("acme", "/auth/login", body{"email": in.member.Email, "password": gatewaytest.Password}).Want(200)
		}},
		{"accounts", func(in installation) { in.root.Get("", tree+"?limit=5").WantField("items.#", 5) }},
		{"users", list("/users?")},
		{"users-later-page", func(in installation) { list("/users?cursor=" + in.middle + "&")(in) }},
		{"users-by-role", func(in installation) { in.owner.get("/users?role=owner").WantField("items.#", 1) }},
		{"users-search", func(in installation) { in.owner.get("/users?search=owner").WantField("items.#", 1) }},
		{"invitations", list("/invitations?")},
		{"sessions", list("/sessions?")},
		{"audit", list("/audit?")},
	}
	for name, config := range databases {
		b.Run(name, func(b *testing.B) {
			sizes := []installation{install(b, config(b), 10), install(b, config(b), 10_000)}
			for _, request := range requests {
				b.Run(request.name, func(b *testing.B) {
					var took [2][]time.Duration
					for b.Loop() {
						for i, in := range sizes {
							began := time.Now()
							request.send(in)
							took[i] = append(took[i], time.Since(began))
						}
					}
					b.ReportMetric(median(took[1])/median(took[0]), "large/small")
				})
			}
		})
	}
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return float64(times[len(times)/2])
}
