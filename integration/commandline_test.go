package integration_test

import (
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/harness"
)

func wantOneErrorLine(t *testing.T, r *harness.Result, want string) {
	t.Helper()
	if r.WantFailure(want); r.Stdout != "" || strings.Count(r.Stderr, "\n") != 1 || !strings.HasPrefix(r.Stderr, "Error: ") {
		t.Errorf("want only one line of error; got %q and %q", r.Stdout, r.Stderr)
	}
}

func TestCommandsSpeakInPlainLines(t *testing.T) {
	t.Parallel()
	env := harness.Prepare(t, harness.Options{})
	if r := env.AddAccount("acme"); r.Field("slug") != "acme" || r.Stderr != "" {
		t.Errorf("want only the account; got %q and %q", r.Stdout, r.Stderr)
	}
	for command, want := range map[string]string{
		"acount":                                 `unknown command "acount"`,
		"account ad":                             "account has add",
		"account add":                            "account add SLUG",
		"account add acme":                       "The slug acme is taken.",
		"account add acme --nmae x":              "unknown flag: --nmae",
		"account add globex --config missing":    "missing: no such file",
		"user add ada@example.com":               "--account",
		"user add ada@example.com --account xyz": "--account xyz",
	} {
		wantOneErrorLine(t, env.Caddy("", strings.Fields("tenantgate "+command)...), want)
	}
	wantOneErrorLine(t, env.CLIWithInput("weak\n", "user", "add", "ada@example.com", "--account", "acme", "--password-stdin"), "at least 8 characters")
	env.Configure(func(o *harness.Options) { o.App = "acces_ttl 1h" })
	wantOneErrorLine(t, env.CLI("account", "add", "globex"), `unknown option "acces_ttl"`)
}
