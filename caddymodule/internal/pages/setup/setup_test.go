package setup_test

import (
	"bytes"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

var linkInLog = regexp.MustCompile(`https://example\.test/auth/setup\?token=([\w-]{43})`)

// greet returns the token that a node logs as it starts, or "".
func greet(e *gatewaytest.Env) string {
	var log bytes.Buffer
	defer func(usual *slog.Logger) { e.Log = usual }(e.Log)
	e.Log = slog.New(slog.NewTextHandler(&log, nil))
	e.Must(e.Greet(e.T.Context()))
	if m := linkInLog.FindStringSubmatch(log.String()); m != nil {
		return m[1]
	}
	return ""
}

func setUp(b *gatewaytest.Client, token, password string) *gatewaytest.Response {
	b.Get("", "/auth/setup?token="+token)
	return b.Submit("", "/auth/setup", url.Values{"token": {token}, "email": {" Root@Example.com"}, "name": {"Rory"}, "password": {password}})
}

func TestTheFirstRun(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	peer := e.Peer()
	token, other := greet(e), greet(peer)
	root := e.Client().Browser().On(peer)
	if page := root.Get("", "/auth/setup?token="+token).Want(200).WantPage(); !page.Private {
		t.Error("the link would reach the access log")
	}
	root.Post("", "/auth/setup", url.Values{"token": {token}, "email": {"root@example.com"}, "password": {gatewaytest.Password}}).Want(403)
	setUp(root, token, "").Want(422).WantText("A password is required.")
	setUp(root, token, "weak").Want(422).WantText("at least 8 characters", `value="Rory"`)
	setUp(root, token, gatewaytest.Password).Want(200).WantPage().WantText("Create the first account")
	root.Get("", "/auth/me").WantField("email", "root@example.com").WantField("account.slug", "system")

	for _, spent := range []string{token, other} {
		setUp(e.Client().Browser(), spent, gatewaytest.Password).Want(400).WantText("Sign in as a superadmin")
	}
	if greet(e) != "" {
		t.Error("a link is logged although there is a superadmin")
	}

	form := url.Values{"name": {"Acme"}, "slug": {"acme"}, "email": {"not an address"}}
	root.Post("", "/auth/setup/account", form).Want(403)
	root.Submit("", "/auth/setup/account", form).Want(422).WantText("not an email address", `value="Acme"`)
	form.Set("email", "ada@example.com")
	root.Submit("", "/auth/setup/account", form).Want(200).WantPage().WantText("Acme is ready", "https://acme.example.test", e.Settings.DefaultMailDir())
	root.Submit("", "/auth/setup/account", form).Want(409).WantText(`id="f-slug-error"`)

	invitation := gatewaytest.LinkToken(e.Letter("ada@example.com").Actions[0])
	e.Client().Post("acme", "/auth/register", gatewaytest.Body{"invite_token": invitation, "email": "ada@example.com", "password": gatewaytest.Password}).
		Want(201).WantField("user.role", "owner")
}

func TestOnlySuperadminsSeeTheLaterSteps(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	owner := e.Enter("acme", e.User(e.Account("acme"), "ada@example.com", "owner")).Browser()
	owner.Get("acme", "/auth/setup/account").Want(403)
	owner.Get("acme", "/auth/setup/done?account=acme").Want(403)
	owner.Submit("acme", "/auth/setup/account", url.Values{"slug": {"mine"}, "email": {"ada@example.com"}}).Want(403)
	e.Client().Browser().Get("", "/auth/setup/account").Want(200).WantText(`name="account" value="system"`)

	const offer = "Sign in as a superadmin"
	e.Client().Browser().Get("", "/auth/login?return_to=/auth/console").WantText(offer, "account=system")
	e.Client().Browser().Get("", "/auth/login?return_to=/reports").WantNoText(offer)
	e.Client().Browser().Get("acme", "/auth/login?return_to=/auth/console").WantNoText(offer)
}

func TestALinkIsRefused(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	e.Account("acme")
	token, b := greet(e), e.Client().Browser()
	b.Get("", "/auth/setup").Want(400)
	b.Get("", "/auth/setup?token="+token[1:]).Want(400)
	b.Get("acme", "/auth/setup?token="+token).Want(400)
	e.Advance(account.SetupTTL - time.Second)
	b.Get("", "/auth/setup?token="+token).Want(200)
	e.Advance(time.Second)
	b.Get("", "/auth/setup?token="+token).Want(400)

	token = greet(e.Reload(func(*gateway.Config) {}))
	b.Get("", "/auth/setup?token="+token).Want(200)
	e.User(account.Account{ID: account.SystemID}, "cli@example.com", "")
	setUp(b, token, gatewaytest.Password).Want(400)
}

func TestRacingLinksMakeOneSuperadmin(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{})
	host := account.Host{Name: "example.test"}
	emails, tokens, errs := []string{"a@example.com", "b@example.com"}, []string{greet(e), greet(e)}, make([]error, 2)
	var racers sync.WaitGroup
	for i, node := range []*gatewaytest.Env{e, e.Peer()} {
		racers.Go(func() {
			_, errs[i] = node.Accounts.SetUp(t.Context(), host, tokens[i], account.NewUser{Email: emails[i], Password: gatewaytest.Password})
		})
	}
	racers.Wait()
	if (errs[0] == nil) == (errs[1] == nil) || !fault.Is(errs[0], fault.InvalidToken) && !fault.Is(errs[1], fault.InvalidToken) {
		t.Fatalf("want one success and one invalid link, got %v", errs)
	}
}

func TestSetUpOnASiteWhoseAccountIsYetToExist(t *testing.T) {
	t.Parallel()
	e := gatewaytest.New(t, gateway.Config{URL: "https://example.test"})
	e.Site.Account, e.Accounts.NamedSlugs = "acme", []string{"acme"}
	root := e.Client().Browser()
	setUp(root, greet(e), gatewaytest.Password).Want(200).WantText(`value="acme"`)
	root.Get("", "/").Want(http.StatusNotFound)
	root.Submit("", "/auth/setup/account", url.Values{"name": {"Acme"}, "slug": {"acme"}, "email": {"ada@example.com"}}).Want(200).WantText("Acme is ready")
}

func TestSetUpObeysThePolicy(t *testing.T) {
	t.Parallel()
	t.Run("a second factor is due", func(t *testing.T) {
		e := gatewaytest.New(t, gateway.Config{Policy: account.Policy{RequireMFA: true}})
		root := e.Client().Browser()
		setUp(root, greet(e), gatewaytest.Password).Want(200).WantText("authenticator")
		root.With("Accept", "application/json").Get("", "/auth/me").Want(401)
	})
	t.Run("passwords are not used", func(t *testing.T) {
		e := gatewaytest.New(t, gateway.Config{Policy: account.Policy{Methods: []string{account.MethodCode}}})
		setUp(e.Client().Browser(), greet(e), "").Want(200).WantText("Email me a code", "account=system")
	})
}
