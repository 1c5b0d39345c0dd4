package managetest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

// walk returns one field of every item of a list, read two at a time.
func walk(p person, path, field string) (values []string) {
	if !strings.Contains(path, "?") {
		path += "?"
	}
	for cursor := ""; ; {
		page := p.get(path + "&limit=2&cursor=" + cursor).Want(200)
		n, _ := strconv.Atoi(page.Field("items.#"))
		for i := range n {
			values = append(values, page.Field(fmt.Sprintf("items.%d.%s", i, field)))
		}
		if cursor = page.Field("next_cursor"); cursor == "" {
			return values
		}
	}
}

func TestListsPageAndFilter(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		owner, gone := acme.owner, acme.add("a_b", "developer")
		acme.add("axb", "member").Do("PATCH", "", "/auth/me", body{"name": "Émile Zola"}).Want(200)
		owner.patch("/users/"+gone.ID, body{"status": "archived"}).Want(200)
		owner.patch("/users/"+gone.ID, body{"status": "active"}).Want(200)
		gone.Get("acme", "/").Want(401)
		owner.patch("/users/"+gone.ID, body{"status": "disabled"}).Want(200)

		// The clock stands still, so only ids order the sessions and the events.
		for path, want := range map[string]int{"/users": 5, "/sessions": 4, "/audit": 10} {
			if ids := walk(owner, path, "id"); len(ids) != want || len(slices.Compact(slices.Sorted(slices.Values(ids)))) != want {
				t.Errorf("%s: got %v, want %d different ones", path, ids, want)
			}
		}
		for path, want := range map[string]int{
			"/users?role=member": 2, "/users?status=disabled": 1, "/sessions?user_id=" + owner.ID: 1,
			"/audit?action=user": 9, "/audit?action=user.updated&actor=" + owner.Email: 3, "/audit?target=" + gone.ID: 4,
			"/audit?user=" + gone.Email: 4, "/audit?address=192.0.2.1": 4, "/audit?since=2999-01-01": 0, "/audit?until=2999-01-01": 10,
		} {
			if got := owner.get(path).Want(200).Field("items.#"); got != strconv.Itoa(want) {
				t.Errorf("%s: got %s items, want %d", path, got, want)
			}
		}
		e.Account("globex")
		owner.Get("", tree).WantField("items.#", 1)
		root := newSuperadmin(e, "root")
		if root.base = tree; !slices.Equal(walk(root, "", "slug"), []string{"acme", "globex", "system"}) {
			t.Errorf("a superadmin sees %v", walk(root, "", "slug"))
		}
	})
}

func TestAuditLogSaysWhoAndCountsSignIns(t *testing.T) {
	onEachDatabase(t, func(_ *testing.T, e *gatewaytest.Env, acme tenant) {
		key := acme.owner.key()
		key.With("User-Agent", "script/1").With("X-Request-Id", "req-7").Do("PATCH", "", key.base+"/users/"+acme.member.ID, body{"role": "developer"}).Want(200)
		key.get("/audit?request_id=req-7").WantField("items.0.actor.name", key.Email).WantField("items.0.user_agent", "script/1").
			WantField("items.0.address", "192.0.2.1").WantField("items.0.detail.previous_role", "member")

		e.Client().Post("acme", "/auth/login", body{"email": key.Email, "password": "wrong"}).Want(401)
		e.Advance(24 * time.Hour)
		e.Client().Post("acme", "/auth/login", body{"email": key.Email, "password": gatewaytest.Password}).Want(200)
		for range 3 { // the counts are the same before and after a sweep has tallied the older events
			key.get("/audit/signins?days=3").WantField("items.0.failed", 0).WantField("items.1.failed", 1).
				WantField("items.2.succeeded", 1).WantField("items.2.date", e.Now().UTC().Format(time.DateOnly))
			e.Must(e.Node.Store.Sweep(e.T.Context()))
		}
	})
}

func TestSignInsAreCountedAfterAClockRanAhead(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		const day = 24 * time.Hour
		failAfter := func(d time.Duration) {
			e.Skip(d)
			e.Must(e.Accounts.Audit.Record(t.Context(), acme.member.Did("signin.failed")))
			e.Skip(time.Hour)
			e.Must(e.Node.Store.Sweep(t.Context()))
		}
		failAfter(e.Now().Truncate(day).Add(day).Sub(e.Now())) // at midnight
		failAfter(3 * day)
		failAfter(5 * day)
		failAfter(-5 * day)
		for range 3 {
			days, err := e.Accounts.SignInsByDay(t.Context(), account.Operator, acme.ID, 4)
			if e.Must(err); days[0].Failed != 1 || days[3].Failed != 2 {
				t.Errorf("got %+v, want one failure on the first day and two on the last", days)
			}
			e.Must(e.Node.Store.Sweep(t.Context()))
		}
	})
}

func TestLeavingAnOrganizationClearsItFromSessions(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		id := acme.manager.post("/organizations", body{"name": "Sales"}).Want(201).Field("id")
		acme.manager.post("/organizations", body{"name": " Sales "}).Want(409)
		sales, membership := "/organizations/"+id, "/organizations/"+id+"/members/"+acme.member.ID
		wantCurrent := func(c *gatewaytest.Client, want string) {
			t.Helper()
			if got := c.Get("acme", "/").Want(200).Upstream.Get("X-Auth-Account-Organization"); got != want {
				t.Fatalf("the app sees the organization %q, want %q", got, want)
			}
		}
		acme.manager.put(membership).Want(200)
		acme.manager.patch(sales, body{"name": "Field"}).Want(200)
		acme.manager.get(sales+"/members").WantField("items.#", 1)
		acme.member.Get("", "/auth/organizations").WantField("items.0.name", "Field")
		acme.member.Post("", "/auth/switch-organization", body{"organization_id": id}).Want(200)
		wantCurrent(acme.member.Client, id)
		acme.manager.delete(membership).Want(200)
		wantCurrent(acme.member.Client, "")

		acme.manager.put(membership).Want(200)
		later := e.Enter("", acme.member.User)
		wantCurrent(later, id)
		acme.manager.delete(sales).Want(200)
		wantCurrent(later, "")
	})
}

func TestADaysCountGrowsWithEachTally(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		key := acme.owner.key()
		e.Advance(e.Now().UTC().Truncate(24 * time.Hour).Add(24 * time.Hour).Sub(e.Now()))
		for hour := range 3 {
			e.Must(e.Accounts.Audit.Record(t.Context(), acme.member.Did("signin.failed")))
			key.get("/audit/signins?days=1").WantField("items.0.failed", hour+1)
			e.Advance(time.Hour)
			e.Must(e.Node.Store.Sweep(t.Context()))
			key.get("/audit/signins?days=1").WantField("items.0.failed", hour+1)
		}
	})
}
