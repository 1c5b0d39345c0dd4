package integration_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

func TestAnAccountRunsItself(t *testing.T) {
	t.Parallel()
	harness.EachStore(t, func(t *testing.T, store harness.Store) {
		const ada, bob, acme = "ada@example.com", "bob@example.com", "/auth/admin/accounts/acme"
		env := harness.Start(t, harness.Options{
			Store: store, App: "signup open",
			Directive: "require /reports permission report.read\nrequire /billing permission invoice.read\naccounts_api",
		})
		stranger := env.Client()
		stranger.Post("", "/auth/register", harness.JSON{"email": ada, "password": harness.Password, "account_name": "Acme", "account_slug": "acme"}).WantStatus(201)
		stranger.Login("acme", ada, harness.Password).WantCode("email_not_verified")
		stranger.Post("acme", "/auth/verify-email", harness.JSON{"token": env.Mail.Next(ada, "Verify").Token()}).WantStatus(200)

		owner := env.SignIn("acme", ada, harness.Password)
		owner.Post("acme", acme+"/roles", harness.JSON{"name": "analyst", "permissions": []string{"report.*"}}).WantStatus(201)
		owner.Post("acme", "/api/v1/accounts/acme/invitations", harness.JSON{"email": bob, "role": "analyst"}).WantStatus(201)
		env.Client().Post("", "/auth/register", harness.JSON{"email": bob, "password": harness.Password, "invite_token": env.Mail.Next(bob, "invited").Token()}).WantStatus(201)

		colleague := env.SignIn("acme", bob, harness.Password)
		colleague.Get("acme", "/reports").WantUpstreamHeader("X-Auth-User-Role", "analyst")
		colleague.Get("acme", "/billing").WantCode("forbidden")

		owner.Patch("acme", acme+"/roles/analyst", harness.JSON{"permissions": []string{"invoice.read"}}).WantStatus(200)
		colleague.Get("acme", "/billing").WantUpstreamHeader("X-Auth-User-Permissions", "invoice.read")
		owner.Patch("acme", acme+"/users/"+colleague.Session.User.ID, harness.JSON{"role": "developer"}).WantStatus(200)
		colleague.Get("acme", "/").WantUpstreamHeader("X-Auth-User-Role", "developer")

		owner.Post("acme", acme+"/ownership-transfer", harness.JSON{"user_id": colleague.Session.User.ID}).WantStatus(200)
		owner.Get("acme", "/").WantUpstreamHeader("X-Auth-User-Role", "owner")
		env.Client().Post("", "/auth/ownership/accept", harness.JSON{"token": env.Mail.Next(bob, "Become the owner").Token()}).WantStatus(200)
		owner.Get("acme", "/").WantUpstreamHeader("X-Auth-User-Role", "manager")
		colleague.Get("acme", "/").WantUpstreamHeader("X-Auth-User-Role", "owner")
		owner.Delete("acme", acme).WantCode("forbidden")
	})
}

func TestJoiningByThePages(t *testing.T) {
	t.Parallel()
	const ada, bob = "ada@example.com", "bob@example.com"
	env := harness.Start(t, harness.Options{App: "signup open", Directive: "public /favicon.ico"})
	b := env.Browser().JavaScript(false)
	b.Open("", "/auth/login").Click("Create an account").Fill("Company or team", "Acme").Fill("Short name", "www").
		Fill("Email", ada).Fill("Password", harness.Password).Click("Create account").WantText("The slug www is reserved.").Review("signup").
		Fill("Short name", "acme").Fill("Password", harness.Password).Click("Create account").WantText("Check your mail")
	env.Client().Post("acme", "/auth/verify-email", harness.JSON{"token": env.Mail.Next(ada, "Verify").Token()}).WantStatus(200)

	owner := env.SignIn("acme", ada, harness.Password)
	owner.Post("acme", "/auth/admin/accounts/acme/invitations", harness.JSON{"email": bob}).WantStatus(201)
	invitation := env.Mail.Next(bob, "invited to Acme")
	b.Open("", invitation.Link()).Review("invitation").Fill("Password", harness.Password).Click("Accept the invitation").WantURL("acme", "/")
	owner.Post("acme", "/auth/admin/accounts/acme/ownership-transfer", harness.JSON{"user_id": b.Echo().Header.Get("X-Auth-User-Id")}).WantStatus(200)
	b.Open("", invitation.Link()).WantText("This link no longer works")
	b.Open("", env.Mail.Next(bob, "Become the owner").Link()).Review("ownership").Click("Accept the ownership").WantText("You are the owner")

	env.AddAccount("globex", "--name", "Globex", "--invite-owner", bob)
	b.Open("", env.Mail.Next(bob, "invited to Globex").Link()).Review("invitation-known").Click("Join and keep my password").WantText("You have joined")
	env.SignIn("globex", bob, harness.Password).Get("globex", "/").WantUpstreamHeader("X-Auth-User-Role", "owner")
}

func TestOpenSignupWithAccountAnyIsWarnedOf(t *testing.T) {
	t.Parallel()
	harness.Start(t, harness.Options{App: "signup open", Directive: "account any"}).WaitLog(`"warn"`, "any stranger")
}

func TestAHostileNameStaysText(t *testing.T) {
	t.Parallel()
	const name, ada, bob = "<b>\"Zoë\"\r\nX: y", "ada@example.com", "bob@example.com"
	env := harness.Start(t, harness.Options{})
	env.AddAccount("acme")
	env.AddUser(ada, "acme", harness.Password, "owner")
	owner := env.SignIn("acme", ada, harness.Password)
	owner.Patch("acme", "/auth/me", harness.JSON{"name": name}).WantField("name", name)
	owner.Patch("acme", "/auth/admin/accounts/acme", harness.JSON{"name": name}).WantField("name", name)

	seen := owner.Get("acme", "/").Echo().Header
	if got, _ := url.PathUnescape(seen.Get("X-Auth-User-Name")); got != name || seen.Get("X") != "" {
		t.Errorf("the app got %v", seen)
	}
	owner.Post("acme", "/auth/admin/accounts/acme/invitations", harness.JSON{"email": bob}).WantStatus(201)
	mail := env.Mail.Next(bob, `<b>"Zoë" X: y`)
	if mail.Header.Get("X") != "" || strings.Contains(mail.HTML, "<b>") {
		t.Errorf("the mail obeys the name:\n%v\n%s", mail.Header, mail.HTML)
	}
	env.Client().Navigating().Get("", mail.Link()).WantBody("&lt;b&gt;").WantNoBody("<b>")
	env.CLI("user", "list").WantSuccess(`"<b>\"Zoë\"\r\nX: y"`)
	env.CLI("account", "list").WantSuccess(`"<b>\"Zoë\"\r\nX: y"`)
}

func TestOperatorDisablesAllButTheLastSuperadmin(t *testing.T) {
	t.Parallel()
	const ada = "ada@example.com"
	env := harness.Prepare(t, harness.Options{})
	env.AddAccount("acme")
	env.CLI("user", "add", ada, "--account", "acme", "--role", "owner").WantSuccess()
	env.CLI("user", "add", ada, "--account", "system").WantSuccess()
	env.CLI("user", "disable", ada).WantFailure("nothing was changed", "last superadmin")
	if listed := env.CLI("user", "list").WantSuccess(ada).Stdout; strings.Contains(listed, "disabled") {
		t.Errorf("a refused command left:\n%s", listed)
	}
	env.CLI("user", "disable", ada, "--account", "acme").WantSuccess("disabled in acme")
	env.CLI("user", "enable", "Ada@Example.com").WantSuccess("active in acme", "active in system")
	env.CLI("user", "disable", "nobody@example.com").WantFailure("is not a user")
}
