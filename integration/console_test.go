package integration_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

// No command and no API call: all of it happens in browsers, from an empty data folder.
func TestFromAnEmptyFolderToAColleagueThrownOut(t *testing.T) {
	t.Parallel()
	const root, owner, colleague = "root@example.com", "ada@example.com", "bob@example.com"
	env := harness.Start(t, harness.Options{Domain: "localhost", Directive: "require /reports permission report.read"})
	join := func(email, name string) *harness.Browser {
		b := env.Browser().Open("", env.Mail.Next(email).Link())
		return b.Fill("Your name", name).Fill("Password", harness.Password).Click("Accept the invitation")
	}

	link := regexp.MustCompile(`http://[^"]+/auth/setup\?token=[\w-]+`).FindString(env.WaitLog("/auth/setup?token="))
	env.Browser().Open("", link).Fill("Email", root).Fill("Password", harness.Password).Click("Continue").
		Fill("Account name", "Acme").Fill("Slug", "acme").Fill("Owner’s email", owner).Click("Create account").
		Click("Open the console").WantText("Acme", "AA0001")

	ada := join(owner, "Ada").Open("acme", "/auth/console")
	ada.Click("Invite someone").Fill("Email", colleague).Click("Send the invitation").WantText("on its way to " + colleague)
	bob := join(colleague, "Bob").Open("acme", "/reports").WantText("This needs the permission report.read.")

	ada.Click("Roles").Fill("Name", "analyst").Fill("Permissions", "report.*").Click("Add the role")
	ada.Click("Users").Click("Bob").Fill("Role", "analyst").Click("Save").WantText("Saved.")

	bob.Open("acme", "/auth/settings/security").Click("Set up an app")
	key := regexp.MustCompile(`(?:[A-Z2-7]{4} ?){8}`).FindString(bob.Text())
	code, err := totp.GenerateCode(regexp.MustCompile(`\s`).ReplaceAllString(key, ""), time.Now())
	if err != nil {
		t.Fatal(err)
	}
	bob.Fill("Code", code).Enter().WantText("recovery codes")
	if role := bob.Open("acme", "/reports").Echo().Header.Get("X-Auth-User-Role"); role != "analyst" {
		t.Errorf("the app sees the role %q", role)
	}

	ada.Click("Sessions").Click("Bob").WantText("Enrolled").Click("End session").WantText("That session is ended.")
	bob.Open("acme", "/reports").WantText("Forgot your password?")
}

// docs/images/update takes the README's pictures from here.
func TestTheConsolesPages(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{Domain: "localhost", App: "signup approval"})
	env.AddUser("root@example.com", "system", harness.Password, "")
	env.AddAccount("acme", "--name", "Acme")
	env.AddUser("ada@example.com", "acme", harness.Password, "owner", "--name", "Ada")
	env.AddUser("bob@example.com", "acme", harness.Password, "manager", "--name", "Bob")
	for email, role := range map[string]string{"cleo@example.com": "developer", "dev@example.com": "member"} {
		env.CLI("user", "add", email, "--account", "acme", "--role", role).WantSuccess()
	}
	env.Client().Post("", "/auth/register", map[string]any{
		"email": "gus@example.com", "password": harness.Password, "account_name": "Globex", "account_slug": "globex",
	}).WantStatus(201)
	env.Client().Login("acme", "bob@example.com", "Wrong-pass-1").WantStatus(401)
	bob := env.SignIn("acme", "bob@example.com", harness.Password)

	b := env.Browser().Open("acme", "/auth/console").Review("sign-in")
	b.Fill("Email", "ada@example.com").Fill("Password", harness.Password).Click("Sign in").Review("console-users")
	b.Click("Bob").Review("console-user").Click("Remove…").Review("console-confirm")
	b.Click("Invitations").Fill("Email", "eve@example.com").Click("Send the invitation").
		Fill("Email", "eve").Click("Send the invitation").Review("console-invitations")
	b.Click("Roles").Fill("Name", "analyst").Fill("Permissions", "report.*").Click("Add the role").Review("console-roles").Click("Edit").Review("console-role")
	b.Click("Organizations").Review("console-organizations").Fill("Name", "Finance").Click("Add the organization").
		Fill("Add a user by address", "bob@example.com").Click("Add").Review("console-organization")
	b.Click("Sessions").Review("console-sessions").Click("Sign-in policy").Review("console-policy")
	b.Click("Single sign-on").Review("console-sso").Click("Continue").Press("Roles and attributes").Review("console-provider")
	b.Click("Domains").Fill("Domain", "app.example.org").Click("Add the domain").Review("console-domains")
	b.Click("Secrets").Fill("Name", "billing").Fill("Value", "hush").Click("Store the secret").Review("console-secrets")
	b.Click("Ownership").Review("console-ownership").Click("Audit log").Review("console-audit").Click("Settings").Review("console-settings")

	b.Click("Single sign-on").Fill("Provider", "OpenID Connect").Click("Continue").Fill("Issuer URL", "https://id.example.org").Fill("Client ID", "app").
		Press("This is a public client, with no secret").Click("Save the provider").WantText("Saved.").Review("console-provider-public")
	b.Press("This is a public client, with no secret").Fill("Client secret", "hush").Click("Save the provider").WantText("Saved.").Review("console-provider-saved")
	b.Fill("Client ID", "other").Click("Save the provider").WantText("The stored secret is another").Review("console-provider-refused")
	code := protectedCode(t, bob.Post("acme", "/auth/totp/enroll", nil).WantStatus(200).Field("secret"), 0)
	bob.Post("acme", "/auth/totp/confirm", harness.JSON{"code": code}).WantStatus(200)
	b.Click("Users").Click("Bob").Click("Reset second factors").Review("console-reset-factors")

	b.Open("", "/auth/login?account=system&prompt=login&return_to=/auth/console").Fill("Email", "root@example.com").Fill("Password", harness.Password).
		Click("Sign in").Review("console-accounts").Click("Approve").WantText("Globex is active.").Click("New account").Review("console-account-new")
}
