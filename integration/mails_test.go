package integration_test

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

// The mails that need a browser's sign-in are reviewed where that happens.
func TestMailsAreAccessible(t *testing.T) {
	t.Parallel()
	const ada, bob, root, acme = "ada@example.com", "bob@example.com", "root@example.com", "/auth/admin/accounts/acme"
	env := harness.Start(t, harness.Options{
		Global: "servers {\ntrusted_proxies static 127.0.0.1/32\n}",
		App:    "signup approval\nallow_private_providers\npolicy {\nsuspicious_login notify\n}",
	})
	reader := env.Browser()
	review := func(name, to, subject string) *harness.Mail {
		t.Helper()
		mail := env.Mail.Next(to, subject)
		reader.ReviewMail(name, mail)
		return mail
	}
	post := func(c *harness.Client, path string, body harness.JSON) *harness.Response {
		t.Helper()
		r := c.Post("", path, body)
		if r.Status >= 300 {
			t.Fatalf("%s: %d %s", path, r.Status, r.Body)
		}
		return r
	}

	guest := env.Client()
	post(guest, "/auth/register", harness.JSON{"email": ada, "password": harness.Password, "account_name": "Acme", "account_slug": "acme"})
	post(guest, "/auth/verify-email", harness.JSON{"token": review("verify", ada, "Verify").Token()})
	env.AddUser(root, "system", harness.Password, "")
	superadmin := env.SignIn("system", root, harness.Password)
	superadmin.Patch("", acme, harness.JSON{"status": "active"}).WantStatus(200)
	review("account-ready", ada, "is ready")

	owner := env.SignIn("acme", ada, harness.Password)
	env.Client().With("X-Forwarded-For", "203.0.113.7").SignIn("acme", ada, harness.Password)
	review("new-sign-in", ada, "New sign-in")
	post(guest, "/auth/signin.email", harness.JSON{"email": ada})
	review("code", ada, "sign-in code")

	provider := ssotest.NewOAuth(t, sso.OIDC, time.Now)
	owner.Put("", acme+"/providers/corp", provider.Config()).WantStatus(200)
	post(owner, "/auth/signup.link.account", harness.JSON{"provider": "corp", "token": provider.IDToken(ssotest.ClientID, ssotest.Ada())})
	review("identity-linked", ada, "A way to sign in")

	code := protectedCode(t, post(owner, "/auth/totp/enroll", nil).Field("secret"), 0)
	code = post(owner, "/auth/totp/confirm", harness.JSON{"code": code}).Field("recovery_codes.0")
	review("totp-added", ada, "app was added")
	code = post(owner, "/auth/totp/recovery-codes", harness.JSON{"code": code}).Field("recovery_codes.0")
	review("recovery-codes", ada, "recovery codes")
	post(owner, "/auth/totp/disable", harness.JSON{"code": code})
	review("totp-removed", ada, "app was removed")

	post(owner, acme+"/invitations", harness.JSON{"email": bob})
	env.Client().Navigating().Get("", review("invitation", bob, "invited").Link()).Submit("Accept the invitation", harness.Fields{"password": harness.Password})
	post(owner, acme+"/ownership-transfer", harness.JSON{"user_id": env.SignIn("acme", bob, harness.Password).Get("acme", "/").Echo().Header.Get("X-Auth-User-Id")})
	review("ownership-offered", ada, "on offer")
	post(guest, "/auth/ownership/accept", harness.JSON{"token": review("ownership", bob, "Become the owner").Token()})
	review("ownership-taken", ada, "new owner")

	post(guest, "/auth/forgot-password", harness.JSON{"email": ada})
	post(guest, "/auth/reset-password", harness.JSON{"token": review("reset", ada, "Reset your").Token(), "new_password": "Second-horse-8"})
	review("password-changed", ada, "password was changed")
	env.CLI("user", "reset", ada, "--account", "acme").WantSuccess()
	review("factors-reset", ada, "second factors")
}
