package integration_test

import (
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

func TestSignInByKeyboardAloneWithoutScripts(t *testing.T) {
	t.Parallel()
	env := protectedStart(t, harness.Options{})
	env.AddAccount("globex")
	env.AddUser(protectedEmail, "globex", protectedPassword, "")
	ada := env.SignIn("acme", protectedEmail, protectedPassword)
	secret := ada.Post("acme", "/auth/totp/enroll", nil).WantStatus(200).Field("secret")
	ada.Post("acme", "/auth/totp/confirm", harness.JSON{"code": protectedCode(t, secret, 0)}).WantStatus(200)

	b := env.Browser().JavaScript(false).Open("", "/reports/7")
	// focus presses Tab until it is on a field with that name, or on a control with that text.
	focus := func(want string) *harness.Browser {
		t.Helper()
		for range 12 {
			var found bool
			if b.Eval(`(e => e !== document.body && (e.name === "`+want+`" || e.innerText.includes("`+want+`")))(document.activeElement)`, &found); found {
				return b
			}
			b.Type("\t")
		}
		t.Fatalf("Tab never reaches %s", want)
		return b
	}
	focus("email").Type(protectedEmail)
	focus("password").Type("Wrong-pass-1").Enter().WantText("The email or password is wrong.").Review("login-wrong")
	b.Type(protectedPassword).Enter() // the focus is where the mistake most likely was
	focus("acme").Enter()
	focus("code").Type(protectedCode(t, secret, 30*time.Second)).Enter().WantURL("", "/reports/7")

	b.Open("", "/auth/logout")
	focus("Sign out").Enter().WantText("You are signed out")
	b.Open("globex", "/reports/8")
	focus("Email me a code").Enter()
	focus("email").Type(protectedEmail).Enter()
	focus("code").Type(env.Mail.Next(protectedEmail, "sign-in code").Code()).Enter().WantURL("globex", "/reports/8")

	b.Open("acme", "/reports/9") // a switch, which has its own step
	focus("code").Type("000000").Enter().Review("second-factor-wrong")
	b.Open("acme", "/auth/logout").ReviewStill("step-totp-replace", ada.Cookies().Navigating().Get("acme", "/auth/totp/setup"))
}

// These are the pages that no journey stays on.
func TestTheRarerPagesAreAccessible(t *testing.T) {
	t.Parallel()
	env := protectedStart(t, harness.Options{Domain: "localhost", App: "allow_private_providers"})
	const admin = "/auth/admin/accounts/acme"
	ada := env.SignIn("acme", protectedEmail, protectedPassword)
	ada.Put("acme", admin+"/providers/facebook", ssotest.NewOAuth(t, sso.Facebook, time.Now).Config()).WantStatus(200)

	b := env.Browser().Open("acme", "/auth/resend-verification").Review("resend").Open("acme", "/auth/signin.email").Review("ask-code")
	b.Open("acme", "/auth/login").Click("Continue with Facebook").Review("sso-mailbox").
		Fill("Email", "pat@example.com").Click("Email me a code").Review("sso-mailbox-code")

	b.Open("acme", "/auth/logout")
	person := ada.Cookies().Navigating()
	b.ReviewStill("step-passkey", person.Get("acme", "/auth/login/passkey"))
	b.ReviewStill("sso-leave", person.Post("acme", "/auth/sso/link", url.Values{"provider": {"facebook"}, "csrf_token": {ada.Cookie("acme", "tg_csrf")}}))

	ada.Patch("acme", admin, harness.JSON{"policy": harness.JSON{"single_session": true}}).WantStatus(200)
	credentials := harness.Fields{"email": protectedEmail, "password": protectedPassword}
	b.ReviewStill("step-wait", env.Client().Follow().Get("acme", "/auth/login").Submit("Sign in", credentials))
	approval := env.Mail.Next(protectedEmail, "signing in")
	b.Open("", approval.Link("/login/deny")).Review("deny")
	env.Browser().ReviewMail("approval", approval).ReviewMail("sso-mailbox", env.Mail.Next("pat@example.com"))

	ada.Patch("acme", admin, harness.JSON{"policy": harness.JSON{"require_mfa": true}}).WantStatus(200)
	protectedLogin(b).WantURL("acme", "/auth/login/enroll").Review("enroll").Click("Use a passkey instead").Review("enroll-passkey")
}

func TestEveryPageTemplateIsReviewed(t *testing.T) {
	t.Parallel()
	root := os.DirFS(testenv.Root(t))
	tests, _ := fs.Glob(root, "integration/*_test.go")
	var source []byte
	for _, name := range tests {
		text, err := fs.ReadFile(root, name)
		if err != nil {
			t.Fatal(err)
		}
		source = append(source, text...)
	}
	pages := 0
	err := fs.WalkDir(root, "caddymodule", func(file string, _ fs.DirEntry, err error) error {
		if name, ok := strings.CutSuffix(path.Base(file), ".html"); ok && !strings.HasSuffix(name, ".partial") {
			pages++
			if !regexp.MustCompile(`Review(Still)?\("` + name + `"`).Match(source) {
				t.Errorf("no test calls Review(%q) on %s", name, file)
			}
		}
		return err
	})
	if err != nil || pages == 0 {
		t.Fatalf("found %d templates: %v", pages, err)
	}
}
