package managetest

import (
	"database/sql"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

// route is a management route as the OpenAPI document has it.
type route struct {
	method, path, rule string
	query              []string // the names of its parameters
}

func managementRoutes(t *testing.T, e *gatewaytest.Env) (routes []route) {
	var document struct {
		Paths map[string]map[string]struct {
			Rule       string `json:"x-rule"`
			Parameters []struct{ Name, In string }
		}
	}
	e.Must(json.Unmarshal([]byte(e.Client().Get("", "/auth/openapi.json").Want(200).Text), &document))
	for _, path := range slices.Sorted(maps.Keys(document.Paths)) {
		for method, op := range document.Paths[path] {
			if !strings.HasPrefix(path, "/auth/admin") {
				continue
			}
			if op.Rule == "" {
				t.Fatalf("%s %s has no rule; declare it with adminRoute", method, path)
			}
			r := route{method: strings.ToUpper(method), path: path, rule: op.Rule}
			for _, p := range op.Parameters {
				if p.In == "query" {
					r.query = append(r.query, p.Name)
				}
			}
			routes = append(routes, r)
		}
	}
	if len(routes) < 30 {
		t.Fatalf("the document has only %d management routes", len(routes))
	}
	return routes
}

// stocked is a tenant with one of everything, by the collection that it is in. Each name holds the
// slug, so that an answer which leaks one shows it.
type stocked struct {
	tenant
	things map[string]string
}

func stock(e *gatewaytest.Env, slug string) stocked {
	s := stocked{tenant: newTenant(e, slug)}
	owner, spare := s.owner, s.add("spare", "member")
	s.things = map[string]string{
		"accounts": s.ID, "users": spare.ID, "members": spare.ID, "sessions": spare.Principal.SessionID,
		"roles":         owner.post("/roles", body{"name": slug + "-role"}).Want(201).Field("name"),
		"invitations":   owner.post("/invitations", body{"email": "invited@" + slug + ".example"}).Want(201).Field("id"),
		"organizations": owner.post("/organizations", body{"name": slug + "-team"}).Want(201).Field("id"),
		"domains":       owner.post("/domains", body{"name": "app." + slug + ".example"}).Want(201).Field("name"),
	}
	owner.put("/organizations/" + s.things["organizations"] + "/members/" + spare.ID).Want(200)
	owner.post("/ownership-transfer", body{"user_id": spare.ID}).Want(200)
	return s
}

// stockNamed fills the collections whose items are made by PUT under a name.
func (s stocked) stockNamed(routes []route) {
	for _, r := range routes {
		if collection, ok := strings.CutSuffix(strings.TrimPrefix(r.path, tree+"/{account}/"), "/{name}"); ok && r.method == http.MethodPut {
			name, input := s.Slug+"-item", s.input()
			input["value"], input["client_id"], input["client_secret"] = s.Slug+"-value", s.Slug+"-client", s.Slug+"-secret"
			if answer := s.owner.Do(r.method, "", s.owner.base+"/"+collection+"/"+name, input); answer.Status >= 300 {
				s.env.T.Fatalf("cannot stock %s, so add its fields to input: %s", collection, answer.Text)
			}
			s.things[collection] = name
		}
	}
}

// input is a body that every route accepts, and that points at the tenant's user.
func (s stocked) input() body {
	return body{
		"name": "changed", "email": "new@elsewhere.example", "role": "developer", "permissions": []string{},
		"user_id": s.things["users"], "value": "changed", "type": "github", "client_id": "id", "client_secret": "secret",
	}
}

// marks are the ids and names that belong to the tenant alone.
func (s stocked) marks() []string {
	marks := append(slices.Collect(maps.Values(s.things)), s.Slug, s.Code)
	for _, p := range []person{s.owner, s.manager, s.member} {
		marks = append(marks, p.ID, p.Email, p.Principal.SessionID)
	}
	slices.Sort(marks)
	return slices.Compact(marks)
}

// shownIn reports whether an answer tells of the tenant, beyond repeating what the caller sent.
func (s stocked) shownIn(text string, sent ...string) bool {
	marks := s.marks()
	for _, value := range sent {
		if slices.Contains(marks, value) {
			text = strings.ReplaceAll(text, value, "")
		}
	}
	return slices.ContainsFunc(marks, func(mark string) bool { return strings.Contains(text, mark) })
}

var parameter = regexp.MustCompile(`([\w-]+)/\{\w+\}`)

// attempt is a route filled with each position's id from either tenant.
type attempt struct {
	path    string
	input   body
	about   string // the id of the account in the path, if any
	foreign bool   // an id in the path is the other tenant's
}

func attempts(t *testing.T, r route, own, other stocked) (all []attempt) {
	for choice := range 2 << len(parameter.FindAllString(r.path, -1)) {
		pick := func() stocked {
			bit := choice & 1
			choice >>= 1
			return []stocked{own, other}[bit]
		}
		a := attempt{input: pick().input()}
		a.path = parameter.ReplaceAllStringFunc(r.path, func(match string) string {
			collection, from := parameter.FindStringSubmatch(match)[1], pick()
			if from.things[collection] == "" {
				t.Fatalf("%s: stock has nothing in %s", r.path, collection)
			}
			if collection == "accounts" {
				a.about = from.ID
			}
			a.foreign = a.foreign || from.ID == other.ID
			return collection + "/" + from.things[collection]
		})
		all = append(all, a)
	}
	return all
}

// caller is someone who calls the routes, and what the test knows them to hold.
type caller struct {
	name string
	*gatewaytest.Client
	holds account.Permissions
}

func (c caller) meets(rule string) bool {
	switch rule {
	case "member":
		return true
	case "superadmin":
		return false
	case "owner":
		return slices.Contains(c.holds, "*")
	}
	return slices.ContainsFunc(strings.Fields(rule), c.holds.Has)
}

// watchWrites returns a function that reports whether the database was written since its last call.
func watchWrites(e *gatewaytest.Env) func() bool {
	db, err := sql.Open("sqlite", filepath.Join(e.Settings.Storage.DataDir, "tenantgate.db"))
	e.Must(err)
	e.T.Cleanup(func() { _ = db.Close() })
	db.SetMaxOpenConns(1)
	var last int64
	return func() bool {
		before := last
		e.Must(db.QueryRowContext(e.T.Context(), `PRAGMA data_version`).Scan(&last))
		return last != before
	}
}

// view is all that a tenant's owner can read, the audit log included.
func (s stocked) view(t *testing.T, routes []route) (text string) {
	for _, r := range routes {
		if r.method == http.MethodGet {
			text += s.owner.Get("", attempts(t, r, s, s)[0].path).Want(200).Text
		}
	}
	return text
}

func TestEveryRouteKeepsItsRuleAndItsAccount(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	routes, own, other := managementRoutes(t, e), stock(e, "acme"), stock(e, "globex")
	own.stockNamed(routes)
	other.stockNamed(routes)
	callers := []caller{
		{"a stranger", e.Client(), nil},
		{"a member", own.member.Client, nil},
		{"a member's key", own.member.key().Client, nil},
		{"the owner's narrow key", own.owner.key("user.read").Client, account.Permissions{"user.read"}},
		{"a manager", own.manager.Client, account.Permissions{"user.*", "audit.read"}},
		{"the owner's key", own.owner.key().Client, account.Permissions{"*"}},
		{"the owner", own.owner.Client, account.Permissions{"*"}},
	}
	before, written := other.view(t, routes), watchWrites(e)
	try := func(c caller, r route, a attempt) {
		want := 0 // allowed
		switch {
		case c.Token == "":
			want = http.StatusUnauthorized
		case a.about == other.ID:
			want = http.StatusNotFound
		case !c.meets(r.rule):
			want = http.StatusForbidden
		case a.foreign && r.method != http.MethodPut: // a PUT may make the name its own
			want = http.StatusNotFound
		case r.method == http.MethodDelete || strings.HasSuffix(a.path, "/verify"):
			return // it would take away what later attempts aim at, or ask the DNS
		}
		written()
		got := c.Do(r.method, "", a.path, a.input)
		if want != 0 && (got.Status != want || written()) {
			t.Errorf("%s: %s %s: got %d %.200s, want %d and no write", c.name, r.method, a.path, got.Status, got.Text, want)
		}
		if a.foreign && got.Status < 300 {
			if !strings.HasSuffix(r.path, "/{name}") {
				t.Errorf("%s: %s %s took the other account's id", c.name, r.method, a.path)
			}
			c.Do(http.MethodDelete, "", a.path, nil).Want(200) // so that the name is foreign again
		}
		if want == 0 && (got.Status == http.StatusUnauthorized || got.Status == http.StatusForbidden || got.Status >= 500) {
			t.Errorf("%s: %s %s: got %d %.200s, though the rule %q allows it", c.name, r.method, a.path, got.Status, got.Text, r.rule)
		}
		if other.shownIn(got.Text, strings.Split(a.path, "/")...) {
			t.Errorf("%s: %s %s tells of the other account: %.300s", c.name, r.method, a.path, got.Text)
		}
	}
	// A PUT under the other account's name puts that name into the audit log, so those come last.
	for _, last := range []bool{false, true} {
		for _, c := range callers {
			for _, r := range routes {
				for _, a := range attempts(t, r, own, other) {
					if last == (a.foreign && r.method == http.MethodPut) {
						try(c, r, a)
					}
				}
			}
		}
	}
	if after := other.view(t, routes); after != before {
		t.Errorf("the other account changed from\n%s\nto\n%s", before, after)
	}
}

func TestNoQueryReachesAnotherAccount(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, _ tenant) {
		routes, own, other := managementRoutes(t, e), stock(e, "initech"), stock(e, "globex")
		other.stockNamed(routes)
		for _, r := range routes {
			if r.query == nil {
				continue
			}
			if r.method != http.MethodGet {
				t.Fatalf("%s %s takes a query, and this test only reads", r.method, r.path)
			}
			ownPath, otherPath := attempts(t, r, own, own)[0].path, attempts(t, r, other, other)[0].path
			cursor := other.owner.Get("", otherPath+"?limit=1").Want(200).Field("next_cursor")
			for _, name := range r.query {
				for _, value := range append(other.marks(), cursor) {
					address := ownPath + "?" + url.Values{name: {value}}.Encode()
					got, repeated := own.owner.Get("", address), value
					if got.Status == http.StatusOK { // only a refusal has cause to repeat it
						repeated = ""
					}
					if got.Status >= 500 || other.shownIn(got.Text, repeated) {
						t.Errorf("%s: got %d %.300s", address, got.Status, got.Text)
					}
				}
			}
		}
	})
}

// The document says what each rule is, so a rule that is weakened by mistake needs this to catch it.
func TestRulesAreNoWeakerThanTheirCollection(t *testing.T) {
	e, _ := start(t, gateway.Config{})
	ownersOnly := regexp.MustCompile(`/\{account\}/(providers|secrets|ownership-transfer)`)
	for _, r := range managementRoutes(t, e) {
		write, top := r.method != http.MethodGet, r.path == tree || r.path == tree+"/{account}"
		switch {
		case (ownersOnly.MatchString(r.path) || top && r.method == http.MethodDelete) && r.rule != "owner",
			r.rule == "member" && (write || !top),
			write && strings.Contains(r.rule, ".read"):
			t.Errorf("%s %s has only the rule %q", r.method, r.path, r.rule)
		}
	}
}
