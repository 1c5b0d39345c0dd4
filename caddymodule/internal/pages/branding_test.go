package pages_test

import (
	"bytes"
	"image"
	"image/png"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// logoFile is a PNG that would also do as a page, if a browser took it for one.
func logoFile(t *testing.T, width int) []byte {
	var file bytes.Buffer
	if err := png.Encode(&file, image.NewGray(image.Rect(0, 0, width, 1))); err != nil {
		t.Fatal(err)
	}
	return append(file.Bytes(), "<script>alert(1)</script>"...)
}

func folderWith(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestBrandsFlowFromTheGatewayToAnAccount(t *testing.T) {
	t.Parallel()
	dir := folderWith(t, map[string]string{"logo": string(logoFile(t, 1))})
	e := gatewaytest.New(t, gateway.Config{Brand: gateway.Brand{Name: "Example Cloud", Color: "#0A7", Logo: filepath.Join(dir, "logo")}})
	acme, b := e.Account("acme"), e.Client().Browser()
	ada := e.Enter("acme", e.User(acme, "ada@example.com", "owner"))
	ours := e.Accounts.Brand(nil).LogoURL
	b.Get("", "/auth/login").WantText("Sign in · Example Cloud", "brand-00aa77.css", ours)
	b.Get("acme", "/auth/login").WantText("Sign in · acme", "brand-00aa77.css", ours)
	b.Get("acme", ours).Want(200)

	acme, err := e.Accounts.SetBranding(t.Context(), ada.Principal.Actor, acme.ID, account.NewBranding{Name: `<b>"Acme"`, Color: "c00", Logo: logoFile(t, 2)})
	e.Must(err)
	theirs := "/auth/logos/" + acme.Branding.Logo
	b.Get("acme", "/auth/login").WantText("&lt;b&gt;&#34;Acme&#34;", "brand-cc0000.css", theirs).WantNoText("<b>", ours)
	b.Get("", "/auth/login?account=acme").WantText(theirs)
	e.Client().Post("acme", "/auth/forgot-password", gatewaytest.Body{"email": "ada@example.com"}).Want(200)
	if got := e.Letter("ada@example.com").Brand; got.Name != `<b>"Acme"` || got.Color != "#cc0000" || got.LogoURL != "https://example.test"+theirs {
		t.Errorf("the mail's brand is %+v", got)
	}

	for _, host := range []string{"", "acme", "unknown"} {
		logo := e.Client().Get(host, theirs).Want(200)
		for name, want := range map[string]string{
			"Content-Type": "image/png", "X-Content-Type-Options": "nosniff", "Cache-Control": "immutable", "Content-Security-Policy": "sandbox", "Set-Cookie": "",
		} {
			if got := logo.Header.Get(name); !strings.Contains(got, want) || want == "" && got != "" {
				t.Errorf("on %q, %s is %q", host, name, got)
			}
		}
	}
}

func TestALogoLastsAsLongAsAnAccountHasIt(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	acme, globex := e.Account("acme"), e.Account("globex")
	set := func(a account.Account, in account.NewBranding) string {
		a, err := e.Accounts.SetBranding(t.Context(), account.Operator, a.ID, in)
		e.Must(err)
		return "/auth/logos/" + a.Branding.Logo
	}
	shared := set(acme, account.NewBranding{Logo: logoFile(t, 1)})
	set(globex, account.NewBranding{Logo: logoFile(t, 1)})
	if kept := set(acme, account.NewBranding{Name: "Acme"}); kept != shared {
		t.Errorf("a new name changed the logo to %s", kept)
	}
	own := set(acme, account.NewBranding{Logo: logoFile(t, 2)})
	e.Client().Get("", shared).Want(200)
	set(globex, account.NewBranding{RemoveLogo: true})
	e.Client().Get("", shared).Want(404, "not_found")
	e.Client().Get("", own).Want(200)
	e.Must(e.Accounts.Delete(t.Context(), account.Operator, acme.ID))
	e.Client().Get("", own).Want(404, "not_found")
}

func TestBrandingIsRefused(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	acme, globex := e.Account("acme"), e.Account("globex")
	actor := func(a account.Account, role string) account.Actor {
		return e.Enter(a.Slug, e.User(a, role+"@example.com", role)).Principal.Actor
	}
	owner := actor(acme, "owner")
	for name, c := range map[string]struct {
		actor account.Actor
		in    account.NewBranding
		want  fault.Code
	}{
		"a manager":               {actor(acme, "manager"), account.NewBranding{Name: "Mine"}, fault.Forbidden},
		"another account's owner": {actor(globex, "owner"), account.NewBranding{Name: "Mine"}, fault.AccountNotFound},
		"a colour with CSS":       {owner, account.NewBranding{Name: "Mine", Color: "#fff;}body{"}, fault.ValidationFailed},
		"an SVG":                  {owner, account.NewBranding{Name: "Mine", Logo: []byte(`<svg onload="alert(1)"/>`)}, fault.ValidationFailed},
		"a long name":             {owner, account.NewBranding{Name: strings.Repeat("x", 201)}, fault.ValidationFailed},
	} {
		if _, err := e.Accounts.SetBranding(t.Context(), c.actor, acme.ID, c.in); !fault.Is(err, c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
	if after, err := e.Accounts.Find(t.Context(), "acme"); err != nil || after.Branding != (account.Branding{}) {
		t.Errorf("a refusal left %+v, %v", after.Branding, err)
	}
	for want, b := range map[string]gateway.Brand{
		"#rrggbb": {Color: "red"}, "no such file": {Logo: filepath.Join(t.TempDir(), "none.png")}, "PNG, JPEG": {Logo: "branding_test.go"},
	} {
		if err := (gateway.Config{Brand: b}).Check(); err == nil || !strings.HasPrefix(err.Error(), "brand: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v", b, err)
		}
	}
}

func TestTheTemplatesFolder(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{Templates: folderWith(t, map[string]string{
		"login.html":         `{{template "card" .}}{{define "content"}}Our own sign-in to {{.Brand.Name}}{{end}}`,
		"settings-keys.html": `{{template "shell" .}}{{define "content"}}Our own keys{{end}}`,
		"custom.css":         ".card { border: 0 }",
		"notes.txt":          "private",
	})})
	ada := e.Enter("acme", e.User(e.Account("acme"), "ada@example.com", "")).Browser()
	ada.Get("acme", "/auth/login").WantPage().WantText("Our own sign-in to acme", "/auth/assets/custom.")
	ada.Get("acme", "/auth/settings/api-keys").WantPage().WantText("Our own keys", "Sign out")
	ada.Get("acme", "/auth/assets/custom.css").WantText("border: 0")
	ada.Get("acme", "/auth/assets/notes.txt").Want(404)

	e.Settings.Config.Templates = folderWith(t, map[string]string{"setup.html": "{{if}}"})
	if _, err := gateway.New(e.Settings, e.Node, slog.New(slog.DiscardHandler)); err == nil || !strings.Contains(err.Error(), "setup.html") {
		t.Errorf("a broken template gave %v", err)
	}
}
