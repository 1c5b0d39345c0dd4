package console_test

import (
	"encoding/csv"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/sso"
)

func TestManagingUsers(t *testing.T) {
	w := newWorld(t)
	owner, member, at := w.browser(w.owner), w.Enter("acme", w.member), acme+"/users/"+w.member.ID
	owner.Get("", "/auth/console").Want(200).WantText("Everyone who can sign in", w.member.Email)
	owner.Get("", acme+"/users?search=OWNER").WantNoText(w.member.Email)
	owner.Get("", acme+"/users?status=archived").WantText("No user matches")

	owner.Submit("", at, form("role", "nobody", "status", "active")).Want(422).WantText("no role named nobody")
	owner.Submit("", at, form("role", "auditor", "status", "active")).Want(200).WantText("Saved.")
	if got := member.Get("acme", "/").Upstream.Get("X-Auth-User-Role"); got != "auditor" {
		t.Errorf("the app sees the role %q", got)
	}
	owner.Submit("", acme+"/sessions/"+member.Principal.SessionID+"/end", form("from", w.member.ID)).WantText("That session is ended.", "Access")
	member.Get("acme", "/").Want(401)

	w.ChangeUser(w.member, func(u *account.User) { u.Status = account.UserDisabled })
	owner.Submit("", at, form("role", "member", "was_role", "auditor", "status", "active", "was_status", "active")).WantText(`name="was_status" value="disabled"`)

	owner.Get("", at+"/delete").WantText("Remove this user?")
	owner.Get("", at).Want(200)
	owner.Submit("", at+"/delete", nil).WantText("is removed.")
	owner.Get("", at).Want(404)
}

func TestListsPageUnderTheirFilters(t *testing.T) {
	w := newWorld(t)
	for i := range 30 {
		w.User(w.acme, fmt.Sprintf("dev-%02d@example.com", i), "developer")
	}
	owner := w.browser(w.owner)
	first := owner.Get("", acme+"/users?role=developer").WantText("dev-24@").WantNoText("dev-25@")
	next := regexp.MustCompile(`href="([^"]*cursor=[^"]*)"`).FindStringSubmatch(first.Text)[1]
	owner.Get("", html.UnescapeString(next)).WantText("dev-29@", "First page").WantNoText("dev-24@", "cursor=", w.member.Email)
}

func TestARefusedFormKeepsItsInput(t *testing.T) {
	w := newWorld(t)
	owner := w.browser(w.owner)
	for path, fields := range map[string][]string{
		"/invitations":   {"email", "not an address", "role", "member"},
		"/roles":         {"name", "analyst", "permissions", "report"},
		"/organizations": {"name", canary + " team"},
		"/secrets":       {"name", "no spaces", "value", "hush-hush"},
		"/domains":       {"name", "https://x/y"},
		"/ownership":     {"email", "nobody@example.com"},
		"/policy":        {"password_min_length", "4", "methods", "password"},
		"/sso":           {"name", "corp", "type", "okta"},
		"/sso/corp":      {"issuer", "ftp://idp.example.org", "client_id", "c", "client_secret", "hush-hush"},
		"/settings":      {"color", "reddish", "form_scope", "look"},
	} {
		r := owner.Submit("", acme+path, form(fields...)).WantText(`value="`+fields[1]+`"`, `aria-invalid="true"`).WantNoText("hush-hush")
		if r.Status != 422 && r.Status != 409 {
			t.Errorf("%s: got %d", path, r.Status)
		}
	}
}

func (w world) reread() account.Account {
	a, err := w.Accounts.Find(w.T.Context(), w.acme.ID)
	w.Must(err)
	return a
}

func TestThePolicyFormStoresOnlyWhatTightens(t *testing.T) {
	w := newWorld(t)
	owner := w.browser(w.owner)
	all := []string{"methods", "password", "methods", "code", "methods", "passkey", "methods", "sso", "suspicious_login", "off"}
	owner.Submit("", acme+"/policy", form("methods", "sso", "require_mfa", "on", "idle_timeout", " 30 m", "password_min_length", "12")).Want(200).WantText(`value="30m"`)
	if p := w.reread().Policy; !slices.Equal(p.Methods, []string{"sso"}) || !p.RequireMFA || p.IdleTimeout != account.Duration(30*time.Minute) || p.PasswordMinLength != 12 {
		t.Errorf("stored %+v", p)
	}
	owner.Submit("", acme+"/policy", nil).Want(422).WantText("at least one way")
	owner.Submit("", acme+"/policy", form(all...)).Want(200)
	if got, want := fmt.Sprint(w.reread().Policy), fmt.Sprint(account.Policy{}); got != want {
		t.Errorf("the gateway's own choices were stored as %s", got)
	}
}

func TestSettingUpAProvider(t *testing.T) {
	w := newWorld(t)
	owner := w.browser(w.owner)
	owner.Submit("", acme+"/sso", form("type", "okta")).WantText("https://example.test/saml/AA0001.okta/acs", "Save the provider first.")

	_, err := w.Federation.Put(t.Context(), account.Operator, w.acme, "corp", sso.Config{Type: sso.OIDC, Issuer: "https://idp.example.org", ClientID: canary, TokenAuth: "post"})
	w.Must(err)
	fields := form("issuer", "https://idp.example.org", "client_id", canary, "email_domains", "example.com, example.org",
		"role_claim", "groups", "role_map", "cn=audit,ou=x = auditor\r\n\r\nstaff=member")
	owner.Submit("", acme+"/sso/corp", fields).Want(200).WantText("Test the connection", "cn=audit,ou=x = auditor", `value="example.com example.org"`)
	p, err := w.Federation.Get(t.Context(), account.Operator, w.acme, "corp")
	w.Must(err)
	if !p.HasSecret || p.Config.TokenAuth != "post" || len(p.Config.RoleMap) != 2 {
		t.Errorf("want the secret and the API's setting kept, and two mappings: %+v", p.Config)
	}
	fields.Set("role_map", "staff")
	owner.Submit("", acme+"/sso/corp", fields).Want(422).WantText("Line 1")
}

func TestAClientLosesOrLacksItsSecretOnlyOnPurpose(t *testing.T) {
	w := newWorld(t)
	owner := w.browser(w.owner)
	for kind, issuer := range map[string]string{sso.OIDC: "https://idp.example.org", sso.Twitter: ""} {
		at := acme + "/sso/" + kind
		save := func(pairs ...string) *gatewaytest.Response {
			return owner.Submit("", at, form(append(pairs, "type", kind, "issuer", issuer)...))
		}
		wantStored := func(clientID string, hasSecret bool) {
			t.Helper()
			p, err := w.Federation.Get(t.Context(), account.Operator, w.acme, kind)
			if w.Must(err); p.Config.ClientID != clientID || p.HasSecret != hasSecret {
				t.Errorf("%s: the client is %s, and has a secret: %t", kind, p.Config.ClientID, p.HasSecret)
			}
			page := owner.Get("", at).Text
			if inputHas(page, "client_secret", "required") || inputHas(page, "public_client", "checked") == hasSecret {
				t.Errorf("%s: the form cannot be saved as it is", kind)
			}
		}
		const besideTheField = `id="f-client_secret-error"`
		if inputHas(owner.Get("", at+"?type="+kind).Text, "client_secret", "required") {
			t.Errorf("%s: a browser insists on a secret", kind)
		}
		save("client_id", "a").Want(422).WantText(besideTheField)
		save("client_id", "a", "public_client", "on").Want(200)
		wantStored("a", false)
		save("client_id", "a", "client_secret", "s", "public_client", "on").Want(422).WantText(besideTheField)
		save("client_id", "a", "client_secret", "s").Want(200)
		save("client_id", "b").Want(422).WantText(besideTheField)
		wantStored("a", true)
		save("client_id", "b", "public_client", "on").Want(200)
		wantStored("b", false)
	}
	if !inputHas(owner.Get("", acme+"/sso/google?type=google").WantNoText("public_client").Text, "client_secret", "required") {
		t.Error("Google's secret is optional")
	}
}

func inputHas(page, name, attribute string) bool {
	return strings.Contains(regexp.MustCompile(`<input[^>]* name="`+name+`"[^>]*>`).FindString(page), " "+attribute)
}

func TestOwnershipAndDeletionAskFirst(t *testing.T) {
	w := newWorld(t)
	owner := w.browser(w.owner)
	w.Unread(w.member.Email)
	owner.Submit("", acme+"/ownership", form("email", "Canary@example.com")).WantText("Hand this account over?")
	if len(w.Unread(w.member.Email)) != 0 {
		t.Error("the offer went out unconfirmed")
	}
	owner.Submit("", acme+"/ownership", form("email", w.member.Email, "sure", "yes")).WantText("Waiting for " + w.member.Email)
	owner.Submit("", acme+"/ownership/cancel", nil).WantText("withdrawn")

	owner.Submit("", acme+"/delete", form("confirm", "globex")).Want(422)
	w.reread()
	owner.Submit("", acme+"/delete", form("confirm", "acme")).WantText("The account is deleted")
	w.Client().Get("acme", "/").Want(404, "account_not_found")
}

func TestASuperadminRunsAccounts(t *testing.T) {
	w := newWorld(t)
	root, member := w.superadmin(), w.Enter("acme", w.member)
	root.Submit("", accounts+"/+", form("name", "Globex", "slug", "acme")).Want(409).WantText(`value="Globex"`, "is taken")
	root.Submit("", accounts+"/+", form("name", "Globex", "slug", "globex", "owner_email", "boss@example.com")).WantText("Globex is created.", "boss@example.com")

	waiting := w.Account("initech", func(a *account.Account) { a.Status = account.Pending })
	root.Get("", accounts+"?status=pending").WantText("Approve initech").WantNoText("Globex")
	root.Submit("", accounts+"/"+waiting.Slug+"/activate", nil).WantText("initech is active.")
	root.Submit("", acme+"/suspend", nil).WantText("acme is suspended.")
	member.Get("acme", "/").Want(401)
}

func TestHostileTextStaysInert(t *testing.T) {
	const markup, formula = `<script>alert("x")</script>`, `=HYPERLINK("https://example.org")`
	w := newWorld(t)
	w.ChangeAccount(w.acme, func(a *account.Account) { a.Name = markup })
	w.ChangeUser(w.member, func(u *account.User) { u.Name = markup })
	owner := w.browser(w.owner).With("User-Agent", "@SUM(1+1);=1+1;")
	for _, name := range []string{markup, formula} {
		owner.Submit("", acme+"/organizations", form("name", name)).Want(200).WantNoText(markup)
	}
	for _, path := range []string{"/users", "/users/" + w.member.ID, "/sessions", "/organizations", "/settings", "/delete", "/audit"} {
		owner.Get("", acme+path).Want(200).WantText("&lt;script&gt;").WantNoText(markup)
	}

	export := func(query string) [][]string {
		rows, err := csv.NewReader(strings.NewReader(owner.Get("", acme+"/audit.csv"+query).Want(200).Text)).ReadAll()
		w.Must(err)
		return rows
	}
	newest := export("?action=organization&until=" + w.Now().UTC().Format(time.DateOnly))[1]
	if !slices.Contains(newest, "'"+formula) || !slices.Contains(newest, "'@SUM(1+1);'=1+1;") {
		t.Errorf("the export has %q", newest)
	}
	if rows := export("?since=2999-01-01"); len(rows) != 1 {
		t.Errorf("the future has %d rows, want only the header", len(rows))
	}
	owner.Get("", acme+"/audit.csv?since=tomorrow").Want(422)
}

func TestTheChartCountsSignInsAndFailures(t *testing.T) {
	w := newWorld(t)
	for _, password := range []string{gatewaytest.Password, "Wrong-pass-1"} {
		w.Client().Post("acme", "/auth/login", gatewaytest.Body{"email": w.member.Email, "password": password})
	}
	w.browser(w.owner).Get("", acme+"/audit?action=signin.failed").WantText("Sign-ins in the last 30 days", "Sign-in failed", "reason: invalid_credentials").WantNoText("signin.succeeded")
}
