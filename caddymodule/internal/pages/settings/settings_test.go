package settings_test

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
	"github.com/tenantgate/tenantgate/core/sso"
)

const hostile = `"><img src=x onerror="alert(1)">`

type fixture struct {
	*gatewaytest.Env
	user account.User
	ada  *gatewaytest.Client
}

func start(t *testing.T) fixture {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{OAuth: map[string]sso.Config{"github": {ClientID: "id", ClientSecret: "secret"}}})
	user := e.User(e.Account("acme", func(a *account.Account) { a.Name = hostile }), "ada@example.com", "manager")
	return fixture{e, user, e.Enter("acme", user).Browser()}
}

func (f fixture) get(path string) *gatewaytest.Response {
	return f.ada.Get("acme", "/auth/settings"+path)
}

// post sends pairs of name and value.
func (f fixture) post(path string, pairs ...string) *gatewaytest.Response {
	form := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	return f.ada.Submit("acme", "/auth/settings"+path, form)
}

// furnish gives the user a key, a passkey and an identity with hostile names, and returns their paths.
func (f fixture) furnish() (key, pass, identity string) {
	ctx := f.T.Context()
	k, _, err := f.Sessions.CreateAPIKey(ctx, f.ada.Principal, session.NewAPIKey{Name: hostile})
	f.Must(err)
	f.Must(f.Node.Store.CreatePasskey(ctx, passkey.Passkey{ID: "p1", UserID: f.user.ID, AccountID: f.user.AccountID, Name: hostile, Digest: "d", CreatedAt: f.Now()}))
	f.Must(f.Node.Store.AddIdentity(ctx, federation.Identity{ID: "i1", AccountID: f.user.AccountID, UserID: f.user.ID, Provider: "github", Subject: "1", Email: hostile}))
	return "/api-keys/" + k.ID + "/delete", "/security/passkeys/p1/remove", "/security/identities/i1/unlink"
}

func TestEveryPageIsStrictAndEveryFormChecksCSRF(t *testing.T) {
	f := start(t)
	f.ChangeUser(f.user, func(u *account.User) { u.Name = hostile })
	key, pass, identity := f.furnish()
	forms := []string{"", "/security/password", "/security/totp/remove", "/security/recovery-codes", "/sessions/end-others", "/api-keys/new", key, pass, identity}
	for _, path := range append([]string{"/security", "/sessions", "/api-keys", "/activity"}, forms...) {
		f.get(path).Want(200).WantPage().WantNoText("<img src=x")
		if got := f.Client().Browser().Get("acme", "/auth/settings"+path).URL; got.Path != "/auth/login" || got.Query().Get("return_to") != "/auth/settings"+path {
			t.Errorf("a stranger at %s ends at %s", path, got)
		}
	}
	for _, path := range append(forms, "/security/password-link", "/sessions/x/end", "/sessions/devices/x/forget") {
		f.ada.Post("acme", "/auth/settings"+path, url.Values{"csrf_token": {"wrong"}}).Want(403).WantText("csrf_failed")
		f.ada.With("Origin", "https://globex.example.test").Submit("acme", "/auth/settings"+path, nil).Want(403).WantText("csrf_failed")
	}
}

func TestProfile(t *testing.T) {
	f := start(t)
	f.post("", "name", strings.Repeat("x", 201)).Want(422).WantText("at most 200", strings.Repeat("x", 201))
	f.post("", "name", " Zoë 李 ", "email", "other@example.com").Want(200).WantText("Your name is saved.", `value="Zoë 李"`, `value="ada@example.com"`)
}

func TestPassword(t *testing.T) {
	f := start(t)
	other := f.Enter("acme", f.user)
	change := func(current, next string) *gatewaytest.Response {
		return f.post("/security/password", "current_password", current, "new_password", next)
	}
	change(gatewaytest.Password, "weak").Want(422).WantText(`id="f-new_password-error"`).WantNoText(gatewaytest.Password)
	change("Wrong-pass-1", "Newer-pass-2").Want(422).WantText("not your current password")
	change(gatewaytest.Password, "Newer-pass-2").Want(200).WantText("Your password is changed")
	other.Get("acme", "/").Want(401)

	f.ChangeUser(f.user, func(u *account.User) { u.PasswordHash = "" })
	f.get("/security").WantText("Set a password").WantNoText("Change password")
	f.post("/security/password-link").Want(200).WantText("We sent a link to ada@example.com.")
	if subject := f.Letter("ada@example.com").Subject; subject != "Reset your password" {
		t.Errorf("the mail is %q", subject)
	}
}

func TestAPIKeys(t *testing.T) {
	f := start(t)
	f.get("/api-keys").WantText("No API keys yet")
	f.post("/api-keys/new", "name", "CI", "days", "soon").Want(422).WantText(`id="f-days-error"`)
	f.post("/api-keys/new", "name", "CI", "days", "7", "permissions", "role.manage").Want(403).WantText(`id="f-permissions-error"`, `value="CI"`)
	created := f.post("/api-keys/new", "name", "CI", "days", "7", "permissions", " User.Read,audit.read ").Want(200).WantPage()
	text := regexp.MustCompile(`tgk_[\w-]+`).FindString(created.Text)
	script := f.Client().Bearer(text)
	script.Get("acme", "/auth/me").Want(200).WantField("permissions", "[audit.read user.read]")

	path := regexp.MustCompile(`/api-keys/[\w-]+/delete`).FindString(f.get("/api-keys").WantNoText(text).Text)
	bob := fixture{Env: f.Env, ada: f.Enter("acme", f.User(account.Account{ID: f.user.AccountID}, "bob@example.com", "owner")).Browser()}
	bob.post(path).Want(404)
	f.get(path).Want(200).WantText("cannot be undone")
	script.Get("acme", "/").Want(200)
	f.post(path).Want(200).WantText("The API key is deleted.")
	script.Get("acme", "/").Want(401)
}

func TestSessions(t *testing.T) {
	f := start(t)
	phone, laptop := f.Enter("acme", f.user), f.Enter("acme", f.user)
	bob := f.Enter("acme", f.User(account.Account{ID: f.user.AccountID}, "bob@example.com", ""))
	f.get("/sessions").WantText("This session", phone.Principal.SessionID).WantNoText(bob.Principal.SessionID)
	f.post("/sessions/" + bob.Principal.SessionID + "/end").Want(404)
	f.post("/sessions/" + phone.Principal.SessionID + "/end").Want(200).WantText("That session is signed out.")
	phone.Get("acme", "/").Want(401)
	laptop.Get("acme", "/").Want(200)
	f.post("/sessions/end-others").Want(200).WantText("Your other sessions are signed out.")
	laptop.Get("acme", "/").Want(401)
	bob.Get("acme", "/").Want(200)
	f.get("/activity").WantText("Session ended").WantNoText("bob@example.com")
}

func TestAuthenticatorApp(t *testing.T) {
	f := start(t)
	holder, err := f.MFA.BySession(t.Context(), f.ada.Principal)
	f.Must(err)
	enrollment, err := f.MFA.Enroll(t.Context(), holder, "")
	f.Must(err)
	code, err := totp.GenerateCode(enrollment.Secret, f.Now())
	f.Must(err)
	old, err := f.MFA.Confirm(t.Context(), holder, code)
	f.Must(err)
	f.get("/security").WantText("Authenticator app", "codes left")

	renewed := f.post("/security/recovery-codes", "code", old[0]).Want(200).WantPage()
	f.post("/security/totp/remove", "code", old[1]).Want(401).WantText(`id="f-code-error"`)
	f.post("/security/totp/remove", "code", regexp.MustCompile(`<li><code>(.*?)<`).FindStringSubmatch(renewed.Text)[1]).Want(200).WantText("is removed.", "Set up an app")
}

func TestAnOldSignInIsAskedToSignInAgainAndComesBack(t *testing.T) {
	f := start(t)
	_, pass, identity := f.furnish()
	f.Advance(16 * time.Minute)
	f.get("/security/confirm").Want(403).WantText("Sign in again")
	f.get(pass).Want(403).WantText("Sign in again", url.QueryEscape("/auth/settings"+pass))
	f.post(identity).Want(403).WantText("Sign in again", url.QueryEscape("/auth/settings"+identity))
	f.ada.Submit("acme", "/auth/login", url.Values{"email": {f.user.Email}, "password": {gatewaytest.Password}, "return_to": {"/auth/settings" + pass}}).
		Want(200).WantText("Remove this passkey?")
	f.post(pass).Want(200).WantText("The passkey is removed.")
	f.post(identity).Want(200).WantText("is unlinked.", "Not linked", "/auth/sso/link?provider=github")
}

func TestActivityNamesTheStepThatFailed(t *testing.T) {
	f := start(t)
	for _, step := range []string{"totp", "device"} {
		f.Must(f.Accounts.Audit.Record(t.Context(), f.user.Did("signin.failed", "method", step)))
	}
	f.get("/activity").WantText("With an authenticator or recovery code", "With a mailed code for a new device").WantNoText("With totp", "With device")
}
