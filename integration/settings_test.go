package integration_test

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

func settingsLink(env *harness.Node) string {
	return regexp.MustCompile(`/auth/setup\?token=[\w-]+`).FindString(env.WaitLog("/auth/setup?token="))
}

// settingsBrand writes a logo and a mail template, and returns the options that name them.
func settingsBrand(t *testing.T) string {
	dir, logo := t.TempDir(), image.NewPaletted(image.Rect(0, 0, 64, 64), color.Palette{color.RGBA{R: 11, G: 114, B: 133, A: 255}})
	var file bytes.Buffer
	if err := png.Encode(&file, logo); err != nil {
		t.Fatal(err)
	}
	for name, data := range map[string][]byte{"logo.png": file.Bytes(), "mail.txt": []byte("Our own words\n{{range .Actions}}{{.URL}}\n{{end}}")} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return "templates " + dir + "\nbrand {\nname \"Example Cloud\"\ncolor \"#0b7285\"\nlogo " + filepath.Join(dir, "logo.png") + "\n}"
}

func TestFirstRunInABrowser(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{App: settingsBrand(t)})
	b := env.Browser().Open("", settingsLink(env.Node)).WantText("Example Cloud")
	var logoWidth int
	if b.Eval(`document.querySelector("img.logo").naturalWidth`, &logoWidth); logoWidth != 64 {
		t.Errorf("the logo is %d pixels wide", logoWidth)
	}
	b.Review("setup")
	b.Fill("Email", "root@example.com").Fill("Password", harness.Password).Click("Continue")
	b.Fill("Account name", "Acme Inc.").Fill("Owner’s email", "ada@example.com")
	b.Review("setup-account")
	b.Click("Create account").WantText("Acme Inc. is ready", "acme-inc.example.test")
	b.Review("setup-done")
	env.Mail.Next("ada@example.com").WantText("Our own words")
	if errs := b.ConsoleErrors(); len(errs) > 0 {
		t.Errorf("the browser complained: %q", errs)
	}
	b.Open("", settingsLink(env.Node)).WantText("no longer works").Review("setup-spent")
}

func TestSetUpLinksOfTwoNodesMakeOneSuperadmin(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{Store: harness.Postgres(t), Nodes: 2})
	statuses := make(chan int)
	for i, email := range []string{"a@example.com", "b@example.com"} {
		form := env.Nodes[1-i].Client().Navigating().Get("", settingsLink(env.Nodes[i])).Form("Continue", harness.Fields{"email": email, "password": harness.Password})
		go func() {
			status := 0
			defer func() { statuses <- status }()
			status = form.Submit().Status
		}()
	}
	if a, b := <-statuses, <-statuses; min(a, b) != 303 || max(a, b) != 400 {
		t.Errorf("the two uses got %d and %d", a, b)
	}
}

func TestSettingsInABrowser(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{Domain: "localhost", App: "oauth github {\nclient_id id\nclient_secret secret\n}"})
	env.AddAccount("acme", "--name", "Acme Inc.")
	env.AddAccount("globex", "--name", "<img src=x onerror=alert(1)>")
	env.AddUser("ada@example.com", "acme", harness.Password, "owner", "--name", "Ada Lovelace")
	env.AddUser("ada@example.com", "globex", harness.Password, "member")
	script := env.SignIn("acme", "ada@example.com", harness.Password)

	b := env.Browser().Open("acme", "/auth/settings").Fill("Email", "ada@example.com").Fill("Password", harness.Password).Click("Sign in").WantURL("acme", "/auth/settings")
	b.Click("Save").WantText("Your name is saved.").Press("Acme Inc.").Review("settings-profile")

	code, err := totp.GenerateCode(script.Post("acme", "/auth/totp/enroll", nil).WantStatus(200).Field("secret"), time.Now())
	if err != nil {
		t.Fatal(err)
	}
	recovery := script.Post("acme", "/auth/totp/confirm", harness.JSON{"code": code}).WantStatus(200).Field("recovery_codes.0")
	b.Open("acme", "/auth/settings/security").Review("settings-security")
	b.Click("Get new codes").Fill("Code", recovery).Review("settings-code")
	b.Click("Get new codes").Review("settings-recovery")
	b.Click("Done").Click("Change password").Fill("Current password", harness.Password).Fill("New password", "weak")
	b.Click("Change password").WantText("at least 8 characters").Review("settings-password")

	b.Click("API keys").Click("Create a key").Fill("Name", "Nightly report").Review("settings-key-new")
	b.Click("Create key").WantText("tgk_").Review("settings-key-created")
	b.Click("Done").Review("settings-keys")
	b.Click("Sessions").Review("settings-sessions")
	b.Click("Sign out everywhere else").Review("confirm")
	b.Click("Sign out the others").WantText("Your other sessions are signed out.")
	script.Get("acme", "/").WantStatus(401)
	ticket := env.Client().Login("acme", "ada@example.com", harness.Password).WantCode("totp_required").Field("pre_auth_token")
	env.Client().Post("acme", "/auth/totp/verify", harness.JSON{"pre_auth_token": ticket, "code": "wrong"}).WantCode("invalid_code")
	b.Click("Activity").WantText("With an authenticator or recovery code").Review("settings-activity")
	b.Open("acme", "/auth/settings/api-keys/none/delete").Review("refusal")

	if slug := b.Press("Acme Inc.").Click("<img src=x onerror=alert(1)> member").Echo().Header.Get("X-Auth-Account-Slug"); slug != "globex" {
		t.Errorf("the switch led to %q", slug)
	}
}
