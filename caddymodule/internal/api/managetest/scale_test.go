package managetest

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

// installation is a gateway of some size, in which the account acme is looked at.
type installation struct {
	stocked
	root    person
	size    int
	cursors map[string]string // halfway through a list, by its path
}

// install gives each account nine users, and acme as many users, sessions, API keys, invitations,
// organizations, members of one organization and events as there are accounts.
func install(b *testing.B, config gateway.Config, size int) installation {
	e := gatewaytest.New(b, config)
	in := installation{stock(e, "acme"), newSuperadmin(e, "root"), size, map[string]string{}}
	in.stockNamed([]route{{method: "PUT", path: "providers/{name}"}, {method: "PUT", path: "secrets/{name}"}})
	in.owner.key()
	in.owner.patch("/users/"+in.add("gone", "member").ID, body{"status": "disabled"}).Want(200)
	e.ChangeAccount(e.Account("waiting"), func(a *account.Account) { a.Status = account.Pending })
	e.Must(e.Node.Store.Atomic(sqlstore.Unhurried(b.Context()), in.fill))
	e.Must(e.Node.Store.Sweep(b.Context()))

	driver, source := "pgx", config.Database
	if source == "" {
		driver, source = "sqlite", filepath.Join(e.Settings.Storage.DataDir, "tenantgate.db")
	}
	db, err := sql.Open(driver, source)
	e.Must(err)
	defer db.Close()
	acme, later := "'"+in.ID+"'", fmt.Sprint(e.Now().Add(time.Hour).UnixMilli())
	for _, insert := range []string{
		`proofs SELECT 's' || i, 'u' || i, 0, ` + later,
		`sessions SELECT 's' || i, 's' || i, 'u' || i, ` + acme + `, '', 0, 'password', TRUE, '', '', '', i, i, i, ` + later,
		`api_keys SELECT 'k' || i, 'u' || i, '', 'd' || i, 'null', 0, 0, i`,
		`invitations SELECT 'i' || i, ` + acme + `, i || '@example.org', 'member', 'd' || i, '', '', '', ` + later + `, i`,
		`organizations SELECT 'o' || i, ` + acme + `, 'Group ' || i, i`,
		`organization_users SELECT 'o1', 'u' || i, i || '@example.com', i`,
	} {
		_, err := db.ExecContext(b.Context(), fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) INSERT INTO %s FROM n`, size, insert))
		e.Must(err)
	}
	if driver == "pgx" { // as autovacuum would have
		_, err = db.ExecContext(b.Context(), `VACUUM ANALYZE`)
		e.Must(err)
	}
	return in
}

// fill goes through the store for the rows from which it derives others.
func (in installation) fill(ctx context.Context) error {
	store := in.env.Node.Store
	for i := 1; i <= in.size; i++ {
		a := account.Account{ID: fmt.Sprint("a", i), Code: fmt.Sprint("X", i), Slug: fmt.Sprint("tenant-", i), Name: "Tenant Ltd", Status: account.Active}
		in.env.Must(store.CreateAccount(ctx, a))
		users := make([]account.User, 10)
		for j := range users {
			users[j] = account.User{ID: fmt.Sprint("u", i, "-", j), AccountID: a.ID, Email: fmt.Sprint(i, "-", j, "@example.com"), Name: "Pat Doe", Role: "member", Status: account.UserActive}
		}
		users[0].ID, users[0].AccountID, users[0].Email = fmt.Sprint("u", i), in.ID, fmt.Sprint(i, "@example.com")
		_, err := store.CreateUsers(ctx, users)
		in.env.Must(err)
		e := users[0].Did("signin.succeeded")
		e.ID, e.At = fmt.Sprint("e", i), in.env.Now().Add(-time.Hour-time.Duration(i)*time.Minute)
		e.Origin = audit.Origin{Address: "203.0.113.7", RequestID: e.ID}
		in.env.Must(store.AddEvent(ctx, e))
	}
	return nil
}

// halfway returns a list's path with the cursor of its middle.
func (in installation) halfway(path string) string {
	if in.cursors[path] == "" {
		for range 1 + in.size/400 {
			in.cursors[path] = in.owner.get(fmt.Sprintf("%s&limit=%d&cursor=%s", path, min(in.size/2, 200), in.cursors[path])).Want(200).Field("next_cursor")
		}
	}
	return path + "&cursor=" + in.cursors[path]
}

type request struct {
	name string
	send func(installation)
}

// listed asks for a page of five below acme, and wants so many items on it.
func listed(name string, items int, path func(installation) string) request {
	return request{name, func(in installation) { in.owner.get(path(in)+"&limit=5").Want(200).WantField("items.#", items) }}
}

func scaleRequests() []request {
	list := func(name string, items int, path string) request {
		return listed(name, items, func(installation) string { return path })
	}
	accounts := func(name string, items int, query string) request {
		return request{name, func(in installation) { in.root.Get("", tree+"?limit=5&"+query).Want(200).WantField("items.#", items) }}
	}
	own := func(path string) request {
		return request{"own-" + path, func(in installation) { in.owner.Get("", "/auth/"+path+"?limit=2").Want(200) }}
	}
	return []request{
		{"sign-in", func(in installation) {
			in.env.Client().Post("acme", "/auth/login", body{"email": in.member.Email, "password": gatewaytest.Password}).Want(200)
		}},
		accounts("accounts", 5, ""),
		accounts("accounts-status", 1, "status=pending"),
		accounts("accounts-search-one", 1, "search=wait"),
		accounts("accounts-search-all", 5, "search=ltd&status=active"),
		accounts("accounts-search-all-status", 0, "search=ltd&status=pending"),
		list("users", 5, "/users?"),
		listed("users-halfway", 5, func(in installation) string { return in.halfway("/users?") }),
		list("users-role", 1, "/users?role=owner"),
		list("users-status", 1, "/users?status=disabled"),
		list("users-rare-status-and-role", 1, "/users?role=member&status=disabled"),
		list("users-rare-role-and-status", 1, "/users?role=owner&status=active"),
		list("users-search-one", 1, "/users?search=owner"),
		list("users-search-all", 5, "/users?search=doe"),
		listed("users-search-halfway", 5, func(in installation) string { return in.halfway("/users?search=doe") }),
		list("users-search-all-role", 0, "/users?search=doe&role=owner"),
		list("users-search-all-status", 0, "/users?search=doe&status=disabled"),
		list("users-search-all-role-and-status", 0, "/users?search=doe&role=owner&status=active"),
		list("users-search-one-common-role", 0, "/users?search=owner&role=member"),
		list("invitations", 5, "/invitations?"),
		list("roles", 5, "/roles?"),
		list("organizations", 5, "/organizations?"),
		list("organizations-user", 1, "/organizations?user_id=u5"),
		list("members-all", 5, "/organizations/o1/members?"),
		listed("members-one", 1, func(in installation) string { return "/organizations/" + in.things["organizations"] + "/members?" }),
		list("members-search", 5, "/organizations/o1/members?search=doe"),
		list("sessions", 5, "/sessions?"),
		list("sessions-user", 1, "/sessions?user_id=u5"),
		list("domains", 1, "/domains?"),
		list("providers", 1, "/providers?"),
		list("secrets", 1, "/secrets?"),
		list("audit", 5, "/audit?"),
		list("audit-action", 1, "/audit?action=role.created"),
		list("audit-category", 1, "/audit?action=role"),
		list("audit-actor", 1, "/audit?actor=5@example.com"),
		list("audit-target", 1, "/audit?target=u5"),
		list("audit-user", 1, "/audit?user=5@example.com"),
		list("audit-user-category", 1, "/audit?user=5@example.com&action=signin"),
		list("audit-address-none", 0, "/audit?address=203.0.113.8"),
		list("audit-address-all", 5, "/audit?address=203.0.113.7"),
		list("audit-request", 1, "/audit?request_id=e5"),
		list("audit-until", 0, "/audit?until=2000-01-01"),
		list("audit-signins", 30, "/audit/signins?"),
		own("api-keys"), own("sessions"), own("activity"), own("accounts"), own("organizations"),
	}
}

// BenchmarkScale reports what a request costs with 10,000 accounts and 100,000 users, as a
// multiple of its cost with ten accounts. The two take turns, so that noise falls on both alike.
func BenchmarkScale(b *testing.B) {
	for name, config := range databases {
		b.Run(name, func(b *testing.B) {
			sizes := []installation{install(b, config(b), 10), install(b, config(b), 10_000)}
			for _, request := range scaleRequests() {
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
