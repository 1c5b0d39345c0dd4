package console_test

import (
	"encoding/json"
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

func TestTheConsoleObeysTheRulesOfTheAPI(t *testing.T) {
	w := newWorld(t)
	var document struct {
		Paths map[string]map[string]struct {
			Rule string `json:"x-rule"`
		}
	}
	w.Must(json.Unmarshal([]byte(w.Client().Get("", "/auth/openapi.json").Text), &document))

	// Each caller has the rules that it meets in acme.
	callers := map[*gatewaytest.Client][]string{w.Enter("", w.member).Bearer(""): {"member"}}
	for _, permission := range []string{account.UserRead, account.UserManage, account.RoleManage, account.AccountManage, account.AuditRead} {
		held := []string{permission}
		if permission == account.UserManage { // a form shows what it changes
			held = append(held, account.UserRead)
		}
		role, err := w.Accounts.CreateRole(t.Context(), account.Operator, w.acme.ID, strings.ReplaceAll(permission, ".", "-"), held)
		w.Must(err)
		callers[w.Enter("", w.User(w.acme, role.Name+"@example.com", role.Name)).Bearer("")] = append(held, "member")
	}
	owner := w.Enter("", w.owner)
	key := w.Client().Bearer(owner.Post("", "/auth/api-keys", nil).Want(201).Field("key"))
	key.SetCookie("", "tg_csrf", "known")
	outsider := w.Enter("", w.User(w.Account("globex"), "rival@example.com", "owner")).Bearer("")
	stranger := w.Client()
	stranger.SetCookie("", "tg_csrf", "known")
	callers[outsider], callers[key], callers[stranger] = nil, nil, nil
	callers[owner.Bearer("")] = []string{"member", "owner", account.UserRead, account.UserManage, account.RoleManage, account.AccountManage, account.AuditRead}

	before := w.state()
	for _, pattern := range console.Patterns() {
		method, path, _ := strings.Cut(pattern, " ")
		twin, ok := twins[pattern]
		if !ok {
			twin = twins[path]
		}
		twinMethod, twinPath, _ := strings.Cut(twin, " ")
		rule := strings.Fields(document.Paths["/auth/admin/accounts"+twinPath][twinMethod].Rule)
		if len(rule) == 0 {
			t.Errorf("%s has no twin with a rule in the API", pattern)
			continue
		}
		send := func(c *gatewaytest.Client, slug string) *gatewaytest.Response {
			if method == "GET" {
				return c.Get("", w.fill(path, slug))
			}
			return c.Submit("", w.fill(path, slug), everything)
		}
		for c, meets := range callers {
			allowed := slices.ContainsFunc(rule, func(r string) bool { return slices.Contains(meets, r) })
			if allowed && method == "POST" {
				c.With("Accept", "text/html").Post("", w.fill(path, "acme"), everything).Want(403).WantText("csrf_failed")
				continue
			}
			r := send(c, "acme")
			refused := r.Status == 403 || r.Status == 404 || strings.HasPrefix(r.Header.Get("Location"), "/auth/login")
			switch {
			case allowed && len(meets) == 1: // a member may read the account, and the console has nothing for one
			case allowed && (refused || r.Status >= 400), !allowed && !refused:
				t.Errorf("%s, for a caller with %v: got %d, but the API's rule is %v", pattern, meets, r.Status, rule)
			case !allowed && c.Principal != nil && c.Principal.UserID != w.member.ID && strings.Contains(r.Text, canary):
				t.Errorf("%s, for a caller with %v: the refusal shows acme's data", pattern, meets)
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
