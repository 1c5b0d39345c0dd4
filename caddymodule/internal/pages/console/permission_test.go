package console_test

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/console"
	"github.com/tenantgate/tenantgate/core/account"
)

// twins gives, for each route of the console, the route of the API that does the same. A path with
// no method stands for both of the console's. A route that is missing here fails the test.
var twins = map[string]string{
	"GET ":                               "post ", // the API shows anyone their own account; the list is a superadmin's
	"/+":                                 "post ",
	"GET /{account}":                     "get /{account}",
	"POST /{account}/activate":           "post ",
	"/{account}/suspend":                 "post ",
	"/{account}/delete":                  "delete /{account}",
	"/{account}/settings":                "patch /{account}",
	"/{account}/policy":                  "patch /{account}",
	"GET /{account}/users":               "get /{account}/users",
	"GET /{account}/users/{id}":          "get /{account}/users/{user_id}",
	"POST /{account}/users/{id}":         "patch /{account}/users/{user_id}",
	"/{account}/users/{id}/reset":        "delete /{account}/users/{id}/factors",
	"/{account}/users/{id}/delete":       "delete /{account}/users/{user_id}",
	"GET /{account}/sessions":            "get /{account}/sessions",
	"POST /{account}/sessions/{id}/end":  "delete /{account}/sessions/{session_id}",
	"GET /{account}/invitations":         "get /{account}/invitations",
	"POST /{account}/invitations":        "post /{account}/invitations",
	"/{account}/invitations/{id}/resend": "post /{account}/invitations/{invitation_id}/resend",
	"/{account}/invitations/{id}/revoke": "delete /{account}/invitations/{invitation_id}",
	"GET /{account}/roles":               "get /{account}/roles",
	"POST /{account}/roles":              "post /{account}/roles",
	"/{account}/roles/{id}":              "patch /{account}/roles/{role}",
	"/{account}/roles/{id}/delete":       "delete /{account}/roles/{role}",
	"GET /{account}/organizations":       "get /{account}/organizations",
	"POST /{account}/organizations":      "post /{account}/organizations",
	"GET /{account}/organizations/{id}":  "get /{account}/organizations/{organization_id}",
	"POST /{account}/organizations/{id}": "patch /{account}/organizations/{organization_id}",

	"/{account}/organizations/{id}/delete":              "delete /{account}/organizations/{organization_id}",
	"/{account}/organizations/{id}/users/{user}/remove": "delete /{account}/organizations/{organization_id}/members/{user_id}",

	"/{account}/ownership":           "post /{account}/ownership-transfer",
	"/{account}/ownership/cancel":    "delete /{account}/ownership-transfer",
	"/{account}/sso":                 "get /{account}/providers",
	"/{account}/sso/{id}":            "put /{account}/providers/{name}",
	"/{account}/sso/{id}/delete":     "delete /{account}/providers/{name}",
	"/{account}/secrets":             "put /{account}/secrets/{name}",
	"/{account}/secrets/{id}/delete": "delete /{account}/secrets/{name}",
	"/{account}/domains":             "post /{account}/domains",
	"/{account}/domains/{id}/verify": "post /{account}/domains/{name}/verify",
	"/{account}/domains/{id}/delete": "delete /{account}/domains/{name}",
	"/{account}/audit":               "get /{account}/audit",
	"/{account}/audit.csv":           "get /{account}/audit",
}

// everything is a form that any route would act on.
var everything = form("name", "taken", "slug", "taken", "email", canary+"@example.com", "role", "developer", "status", "disabled",
	"permissions", "", "value", "v", "confirm", "acme", "sure", "yes", "vouch", "yes", "require_mfa", "on",
	"type", "oidc", "issuer", "https://other.example.org", "client_id", "c", "client_secret", "s")

// caller is someone who opens the console, with the rules that it meets in acme.
type caller struct {
	name  string
	meets []string
	enter func(world) *gatewaytest.Client
}

func (c caller) allowedBy(rule []string) bool {
	return slices.ContainsFunc(rule, func(r string) bool { return slices.Contains(c.meets, r) })
}

func callers() []caller {
	permissions := []string{account.UserRead, account.UserManage, account.RoleManage, account.AccountManage, account.AuditRead}
	withCSRFCookie := func(c *gatewaytest.Client) *gatewaytest.Client {
		c.SetCookie("", "tg_csrf", "known")
		return c
	}
	all := []caller{
		{"a stranger", nil, func(w world) *gatewaytest.Client { return withCSRFCookie(w.Client()) }},
		{"the owner's key", nil, func(w world) *gatewaytest.Client {
			return withCSRFCookie(w.Client().Bearer(w.Enter("", w.owner).Post("", "/auth/api-keys", nil).Want(201).Field("key")))
		}},
		{"a member", []string{"member"}, func(w world) *gatewaytest.Client { return w.Enter("", w.member).Bearer("") }},
		{"the owner", append([]string{"member", "owner"}, permissions...), func(w world) *gatewaytest.Client { return w.Enter("", w.owner).Bearer("") }},
		{"a superadmin", append([]string{"member", "owner", "superadmin"}, permissions...), func(w world) *gatewaytest.Client {
			return w.Enter("", w.User(account.Account{ID: account.SystemID}, "root@example.com", "member")).Bearer("")
		}},
	}
	for _, permission := range permissions {
		held := []string{permission}
		if permission == account.UserManage { // a form shows what it changes
			held = append(held, account.UserRead)
		}
		if permission == account.RoleManage { // nobody edits a role that has what they lack
			held = append(held, canary+".read")
		}
		all = append(all, caller{"a holder of " + permission, append([]string{"member"}, held...), func(w world) *gatewaytest.Client {
			role, err := w.Accounts.CreateRole(w.T.Context(), account.Operator, w.acme.ID, strings.ReplaceAll(permission, ".", "-"), held)
			w.Must(err)
			return w.Enter("", w.User(w.acme, role.Name+"@example.com", role.Name)).Bearer("")
		}})
	}
	return all
}

// apiRules gives each route of the console the rule of its twin.
func (w world) apiRules() map[string][]string {
	var document struct {
		Paths map[string]map[string]struct {
			Rule string `json:"x-rule"`
		}
	}
	w.Must(json.Unmarshal([]byte(w.Client().Get("", "/auth/openapi.json").Text), &document))
	rules := map[string][]string{}
	for _, pattern := range console.Patterns() {
		_, path, _ := strings.Cut(pattern, " ")
		method, twinPath, _ := strings.Cut(cmp.Or(twins[pattern], twins[path]), " ")
		if rules[pattern] = strings.Fields(document.Paths["/auth/admin/accounts"+twinPath][method].Rule); len(rules[pattern]) == 0 {
			w.T.Fatalf("%s has no twin with a rule in the API", pattern)
		}
	}
	return rules
}

func isRefusal(r *gatewaytest.Response) bool {
	return r.Status == 403 || r.Status == 404 || strings.HasPrefix(r.Header.Get("Location"), "/auth/login")
}

func TestTheConsoleObeysTheRulesOfTheAPI(t *testing.T) {
	w := newWorld(t)
	outsider := w.Enter("", w.User(w.Account("globex"), "rival@example.com", "owner")).Bearer("")
	clients := map[*gatewaytest.Client]caller{outsider: {name: "another account's owner"}}
	for _, who := range callers() {
		clients[who.enter(w)] = who
	}

	rules, before := w.apiRules(), w.state()
	for _, pattern := range console.Patterns() {
		method, path, _ := strings.Cut(pattern, " ")
		send := func(c *gatewaytest.Client, slug string) *gatewaytest.Response {
			if method == "GET" {
				return c.Get("", w.fill(path, slug))
			}
			return c.Submit("", w.fill(path, slug), everything)
		}
		for c, who := range clients {
			allowed := who.allowedBy(rules[pattern])
			if allowed && method == "POST" {
				c.With("Accept", "text/html").Post("", w.fill(path, "acme"), everything).Want(403).WantText("csrf_failed")
				continue
			}
			r := send(c, "acme")
			switch refused := isRefusal(r); {
			case allowed && len(who.meets) == 1: // a member may read the account, and the console has nothing for one
			case allowed && (refused || r.Status >= 400), !allowed && !refused:
				t.Errorf("%s, for %s: got %d, but the API's rule is %v", pattern, who.name, r.Status, rules[pattern])
			case !allowed && c.Principal != nil && c.Principal.UserID != w.member.ID && strings.Contains(r.Text, canary):
				t.Errorf("%s, for %s: the refusal shows acme's data", pattern, who.name)
			case allowed && r.Status == 200 && !strings.HasSuffix(path, ".csv"):
				r.WantPage().WantNoText("top-secret", canary+"-value")
			}
		}
		// acme's ids, under the outsider's own account.
		if strings.Contains(path, "{id}") {
			if r := send(outsider, "globex"); method == "GET" && strings.Contains(r.Text, canary) {
				t.Errorf("%s shows acme's data under another account", pattern)
			}
		}
		if after := w.state(); after != before {
			t.Fatalf("%s changed acme:\n%s\n%s", pattern, before, after)
		}
	}
}

// A form that is let through changes acme, so each has a world of its own.
func TestTheConsoleTakesTheFormsThatTheAPIAllows(t *testing.T) {
	ordinary := maps.Clone(everything)
	ordinary.Del("slug")  // only the owner changes it
	ordinary.Del("vouch") // only a superadmin may
	for pattern, rule := range newWorld(t).apiRules() {
		path, isForm := strings.CutPrefix(pattern, "POST ")
		for _, who := range callers() {
			if !isForm || !who.allowedBy(rule) {
				continue
			}
			t.Run(path+" by "+who.name, func(t *testing.T) {
				w := newWorld(t)
				_, err := w.Accounts.OfferOwnership(t.Context(), account.Operator, w.acme.ID, w.member.ID) // so that one can be withdrawn
				w.Must(err)
				if r := who.enter(w).Submit("", w.fill(path, "acme"), ordinary); isRefusal(r) || r.Status == 401 || r.Status >= 500 {
					t.Errorf("got %d, but the API's rule is %v", r.Status, rule)
				}
			})
		}
	}
}
