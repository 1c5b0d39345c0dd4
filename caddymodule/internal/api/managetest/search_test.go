package managetest

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
)

// wantFound reads every page of each search, and compares one field of the items, up to any @.
func wantFound(t *testing.T, p person, path, field string, searches map[string]string) {
	t.Helper()
	for search, want := range searches {
		found := walk(p, path+"search="+url.QueryEscape(search), field)
		for i := range found {
			found[i], _, _ = strings.Cut(found[i], "@")
		}
		if got := strings.Join(found, " "); got != want {
			t.Errorf("%s%.40q finds %q, want %q", path, search, got, want)
		}
	}
}

func TestSearchingUsers(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		long := strings.Repeat("ﷺ", 200) // which unfolds to 6,600 bytes
		var batch []account.User
		for email, name := range map[string]string{
			"ann.lee@mail.initech.com": "Ann Annika Lee", "zoe@initech.com": "Zoë O'Anders", "al@initech.com": "Anna", "b@x.test": "ANN",
			"strauss@x.test": "Jürgen Großmann", "ru@x.test": "ИВАН Петров", "gr@x.test": "Οδυσσέας", "tr@x.test": "Işık", "cn@x.test": "李小龙",
			"long@x.test": long, acme.member.Email: "Impostor",
		} {
			batch = append(batch, account.User{ID: email, AccountID: acme.ID, Email: email, Name: name, Role: "developer", Status: account.UserActive})
		}
		added, err := e.Node.Store.CreateUsers(t.Context(), batch)
		if err != nil || added != len(batch)-1 {
			t.Fatal(added, err)
		}
		e.User(e.Account("globex"), "ann@initech.com", "member")
		wantFound(t, acme.owner, "/users?", "email", map[string]string{
			"an": "zoe b ann.lee al", "ann": "b ann.lee al", "anni": "ann.lee", " annika  LEE ": "ann.lee", "lee ann": "", "nn": "",
			"Ann.Lee@mail.initech.com": "ann.lee", "@initech.com": "al ann.lee zoe", "com": "",
			"ZOË": "zoe", "zoe\u0308 o’anders": "zoe", "grossm": "strauss", "JURGEN": "strauss", "иван": "ru", "ΟΔΥΣ": "gr", "IŞIK": "tr", "小龙": "cn",
			long: "long", "impostor": "", "%": "", "_": "", "' OR ''='": "",
		})
		wantFound(t, acme.owner, "/users?role=member&", "email", map[string]string{"m": "member"})
		acme.owner.get("/users?search="+strings.Repeat("x", 201)).Want(422).WantField("errors.0.field", "search")

		team := "/organizations/" + acme.owner.post("/organizations", body{"name": "Team"}).Field("id") + "/members"
		for _, id := range []string{"zoe@initech.com", acme.member.ID, "al@initech.com"} {
			acme.owner.put(team + "/" + id).Want(200)
		}
		wantFound(t, acme.owner, team+"?", "email", map[string]string{"": "al member zoe", "an": "zoe al"})

		for _, name := range []string{"Maiden", "Married"} {
			acme.member.Do("PATCH", "", "/auth/me", body{"name": name}).Want(200)
		}
		acme.owner.delete("/users/al@initech.com").Want(200)
		wantFound(t, acme.owner, "/users?", "email", map[string]string{"maiden": "", "married": "member", "anna": ""})
	})
}

func TestSearchFollowsRoleAndStatus(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, _ *gatewaytest.Env, acme tenant) {
		for i, change := range []body{{"status": "archived"}, {"role": "developer"}, {"status": "disabled"}, {"role": "developer", "status": "disabled"}, {"role": "member"}} {
			acme.owner.patch("/users/"+acme.add(fmt.Sprint("pat", i), "member").ID, change).Want(200)
		}
		for filter, want := range map[string]string{
			"": "pat0 pat1 pat2 pat3 pat4", "role=member": "pat0 pat2 pat4", "role=developer": "pat1 pat3", "role=owner": "",
			"status=active": "pat1 pat4", "status=disabled": "pat2 pat3", "role=developer&status=disabled": "pat3",
		} {
			wantFound(t, acme.owner, "/users?"+filter+"&", "email", map[string]string{"pat": want})
		}
	})
}

func TestSearchingAccounts(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		root := newSuperadmin(e, "root")
		for i, name := range []string{"Société Générale", "General Genetics", "Gentoo"} {
			root.Post("", tree, body{"slug": fmt.Sprint("new-", i), "name": name}).Want(201)
		}
		acme.owner.patch("", body{"slug": "apex"}).Want(200)
		acme.owner.in("apex").patch("", body{"name": "Gene Works"}).Want(200)
		root.in("new-2").patch("", body{"status": "suspended"}).Want(200)
		root.base, acme.owner.base = tree, tree
		wantFound(t, root, "?", "slug", map[string]string{
			"GEN": "apex new-1 new-0 new-2", "societe": "new-0", "new-1": "new-1", "aa0003": "new-1", "acme": "", "apex": "apex", "sy": "system",
		})
		wantFound(t, root, "?status=suspended&", "slug", map[string]string{"gen": "new-2"})
		wantFound(t, acme.owner, "?status=suspended&", "slug", map[string]string{"gen": ""})
		wantFound(t, acme.owner, "?", "slug", map[string]string{"gen": "apex", "new": ""})
	})
}

func TestAuditFiltersPageAndIgnoreSpelling(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		acme.manager.post("/organizations", body{"name": "ÉQUIPE Οδός"}).Want(201)
		for _, name := range []string{"One", "Two"} {
			acme.manager.Do("PATCH", "", "/auth/me", body{"name": name}).Want(200)
		}
		acme.owner.patch("/users/"+acme.manager.ID, body{"role": "member"}).Want(200)
		for query, want := range map[string][]string{
			"target=" + url.QueryEscape("équipe ΟΔΌΣ"):                 {"organization.created"},
			"user=" + acme.manager.Email:                               {"user.updated", "user.updated", "user.updated", "organization.created", "user.created"},
			"actor=" + acme.owner.ID + "&target=" + acme.manager.Email: {"user.updated"},
			"action=organization&user=" + acme.manager.ID:              {"organization.created"},
		} {
			if got := walk(acme.owner, "/audit?"+query, "action"); !slices.Equal(got, want) {
				t.Errorf("%s: got %v, want %v", query, got, want)
			}
		}
		from := audit.WithOrigin(t.Context(), audit.Origin{Address: "2001:db8::7"})
		e.Must(e.Accounts.Audit.Record(from, acme.member.Did("signin.failed")))
		acme.owner.get("/audit?address=2001:DB8:0:0::7").WantField("items.#", 1)
	})
}
