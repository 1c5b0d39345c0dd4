package integration_test

import (
	"encoding/hex"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/pquerna/otp/totp"
	"github.com/redis/go-redis/v9"

	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
)

const protectedEmail, protectedPassword = "ada@example.com", "Right-pass-1"

func protectedStart(t *testing.T, options harness.Options) *harness.Env {
	env := harness.Start(t, options)
	env.AddAccount("acme")
	env.AddUser(protectedEmail, "acme", protectedPassword, "owner")
	return env
}

func protectedLogin(b *harness.Browser) *harness.Browser {
	return b.Open("acme", "/reports/7").Fill("Email", protectedEmail).Fill("Password", protectedPassword).Click("Sign in")
}

func protectedCode(t *testing.T, secret string, ahead time.Duration) string {
	code, err := totp.GenerateCode(secret, time.Now().Add(ahead))
	if err != nil {
		t.Fatal(err)
	}
	return code
}

func TestPasskeyAndAuthenticatorAppInABrowser(t *testing.T) {
	t.Parallel()
	env := protectedStart(t, harness.Options{Domain: "localhost"})
	b := protectedLogin(env.Browser())
	if _, err := chromedp.Call(b.Context(), webauthn.Enable, webauthn.EnableParams{}); err != nil {
		t.Fatal(err)
	}
	_, err := chromedp.Call(b.Context(), webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: webauthn.AuthenticatorProtocolCtap2, Transport: webauthn.AuthenticatorTransportInternal,
		HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
	}})
	if err != nil {
		t.Fatal(err)
	}
	b.Open("acme", "/auth/passkeys/new?return_to=/added").Review("step-passkey-new").Fill("Name", "Laptop").Click("Create passkey").WantURL("acme", "/added")
	reader := env.Browser().ReviewMail("passkey-added", env.Mail.Next(protectedEmail, "passkey"))
	b.Open("acme", "/auth/totp/setup").Review("step-totp-setup")
	b.Fill("Code", protectedCode(t, regexp.MustCompile(`[A-Z2-7]{32}`).FindString(b.Text()), 0)).Click("Turn on").WantText("recovery codes").Review("step-recovery")

	b.Open("acme", "/auth/logout").Click("Sign out")
	b.Open("acme", "/reports/7").Click("Use a passkey").WantURL("acme", "/reports/7")
	b.Open("acme", "/auth/logout").Click("Sign out")
	protectedLogin(b).WantText("authenticator app").Review("step-verify").Click("Use a passkey").WantURL("acme", "/reports/7")
	b.Open("acme", "/auth/settings/security").Review("settings-security-passkey").Click("Remove Laptop").Click("Remove passkey")
	reader.ReviewMail("passkey-removed", env.Mail.Next(protectedEmail, "passkey was removed"))

	env.CLI("user", "reset", protectedEmail, "--account", "acme").WantSuccess("Reset the second factors")
	env.SignIn("acme", protectedEmail, protectedPassword)
}

func TestStrictPolicyInABrowserWithoutScripts(t *testing.T) {
	t.Parallel()
	env := protectedStart(t, harness.Options{})
	old := env.SignIn("acme", protectedEmail, protectedPassword)
	env.Reload(func(o *harness.Options) { o.App = "policy strict" })

	b := protectedLogin(env.Browser().JavaScript(false)).WantText("Approve this device").Review("step-device")
	mail := env.Mail.Next(protectedEmail, "device")
	b.Fill("Code", mail.Code()).Click("Approve").WantText("Check your mail")
	env.Browser().ReviewMail("device", mail).Open("acme", env.Mail.Next(protectedEmail, "signing in").Link("/login/approve")).Review("approve").Click("Approve").WantText("approved")
	b.WantURL("acme", "/reports/7")
	old.Get("acme", "/reports").WantStatus(401)
}

func TestTwoNodesKeepToOneSessionAndStoreNoSecret(t *testing.T) {
	t.Parallel()
	store := harness.PostgresRedis(t)
	env := protectedStart(t, harness.Options{Store: store, Nodes: 2, App: "allow_private_providers\npolicy {\nsingle_session\nsuspicious_login notify\n}"})
	answers := make([]*harness.Response, 2)
	var racers sync.WaitGroup
	for i, node := range env.Nodes {
		racers.Go(func() { answers[i] = node.Client().Login("acme", protectedEmail, protectedPassword) })
	}
	racers.Wait()
	won, lost := answers[0], answers[1]
	if won.Status != 200 {
		won, lost = lost, won
	}
	ada := won.SignedIn()
	ada.Get("acme", "/auth/sessions").WantField("items.#", 1)
	secrets := []string{
		protectedPassword, won.Field("access_token"), won.Field("refresh_token"),
		lost.WantStatus(423).Field("pre_auth_token"), env.Mail.Next(protectedEmail, "signing in").Token("/login/approve"),
	}

	key := ada.Post("acme", "/auth/totp/enroll", nil).Field("secret")
	recovery := ada.Post("acme", "/auth/totp/confirm", map[string]any{"code": protectedCode(t, key, 0)}).WantStatus(200).Field("recovery_codes.0")
	provider := ssotest.NewOAuth(t, sso.OIDC, nil).Config()
	provider.ClientSecret = "the-provider-secret"
	ada.Put("acme", "/auth/admin/accounts/acme/providers/corp", provider).WantStatus(200)
	ada.Put("acme", "/auth/admin/accounts/acme/secrets/crm", map[string]any{"value": "the-upstream-secret"}).WantStatus(200)
	ada.Post("acme", "/auth/forgot-password", map[string]any{"email": protectedEmail}).WantStatus(200)
	secrets = append(secrets, key, recovery, strings.ReplaceAll(recovery, "-", ""), provider.ClientSecret, "the-upstream-secret",
		ada.Post("acme", "/auth/api-keys", nil).Field("key"), env.Mail.Next(protectedEmail, "Reset").Token())
	ada.Post("acme", "/auth/signin.email", map[string]any{"email": protectedEmail}).WantStatus(200)
	letter := env.Mail.Next(protectedEmail, "sign-in code")
	secrets = append(secrets, letter.Code(), letter.Token())

	ada.Patch("acme", "/auth/admin/accounts/acme", map[string]any{"policy": map[string]any{"device_approval": true}}).WantStatus(200)
	step := map[string]any{"pre_auth_token": lost.Field("pre_auth_token"), "code": recovery}
	env.Client().Post("acme", "/auth/totp/verify", step).WantStatus(200)
	env.Nodes[1].Client().Post("acme", "/auth/totp/verify", step).WantCode("invalid_code")
	env.Client().Post("acme", "/auth/device/challenge", step).WantStatus(200)
	step["otp"] = env.Mail.Next(protectedEmail, "device").Code()
	unspent := ada.Post("acme", "/auth/totp/recovery-codes", map[string]any{"code": protectedCode(t, key, 30*time.Second)}).WantStatus(200).Field("recovery_codes.0")
	secrets = append(secrets, step["otp"].(string), unspent, strings.ReplaceAll(unspent, "-", ""))

	dump := pgtest.Dump(t, store.Database) + protectedRedisDump(t, store.Redis)
	if !strings.Contains(dump, protectedEmail) || !strings.Contains(dump, "device-code:") {
		t.Fatal("the dump lacks the user or the sign-in in progress")
	}
	for i, secret := range secrets {
		if regexp.MustCompile(`\b` + regexp.QuoteMeta(secret) + `\b|` + hex.EncodeToString([]byte(secret))).MatchString(dump) {
			t.Errorf("the dump holds secret %d, %q", i, secret)
		}
	}
	env.Nodes[1].Client().Post("acme", "/auth/device/approve", step).WantStatus(200)
	ada.Get("acme", "/auth/trusted-devices").WantField("items.#", 1)
}

func protectedRedisDump(t *testing.T, url string) (dump string) {
	options, err := redis.ParseURL(url)
	if err != nil {
		t.Fatal(err)
	}
	client := redis.NewClient(options)
	defer client.Close()
	for _, key := range client.Keys(t.Context(), "*").Val() {
		dump += "\n" + key + " " + client.Get(t.Context(), key).Val()
	}
	return dump
}
