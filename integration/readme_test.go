package integration_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

func repositoryText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// documentedBlock returns the first block of code in a page that holds a text.
func documentedBlock(t *testing.T, page, text string) string {
	t.Helper()
	for _, block := range regexp.MustCompile("(?ms)^```[a-z]*\n(.*?)^```").FindAllStringSubmatch(repositoryText(t, page), -1) {
		if strings.Contains(block[1], text) {
			return block[1]
		}
	}
	t.Fatalf("%s has no block with %q", page, text)
	return ""
}

// asDocumented runs a Caddyfile for example.com with nothing changed but the app's address.
func asDocumented(caddyfile string) harness.Options {
	return harness.Options{
		Config: strings.ReplaceAll(caddyfile, "localhost:3000", "{{upstream}}"),
		Domain: "example.com", HTTPS: true, URL: "https://example.com",
	}
}

func TestReadmeProtectsAnApp(t *testing.T) {
	t.Parallel()
	env := harness.Prepare(t, asDocumented(documentedBlock(t, "README.md", "reverse_proxy")))
	for _, step := range strings.Split(documentedBlock(t, "README.md", "$ caddy"), "$ caddy ")[1:] {
		command, output, _ := strings.Cut(step, "\n")
		env.Caddy("", strings.Fields(command)...).WantSuccess(output)
	}
	env.Start()
	env.Client().Get("acme", "/").WantCode("unauthenticated")

	// With no terminal to ask on, the user got no password.
	mailbox := harness.NewMailbox(t, filepath.Join(filepath.Dir(env.ConfigFile), "caddy", "tenantgate", "mail"))
	page := env.Client().Follow()
	form := page.Get("acme", page.Get("acme", "/reports").Link("Email me a code")).Submit("Email me a code", harness.Fields{"email": "ada@example.com"})
	arrival := form.Submit("Sign in", harness.Fields{"code": mailbox.Next("ada@example.com").Code()}).WantURL("acme", "/reports")
	for line := range strings.Lines(documentedBlock(t, "README.md", "X-Auth-")) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		arrival.WantUpstreamHeader(name, value)
	}
}

func TestExampleCaddyfileIsValidAndValidatingCreatesNoFile(t *testing.T) {
	t.Parallel()
	env := harness.Prepare(t, asDocumented(strings.ReplaceAll(repositoryText(t, "Caddyfile.example"), "/var/lib/tenantgate", "{{data_dir}}")))
	env.Caddy("", "validate", "--config", env.ConfigFile).WantSuccess("Valid configuration")
	if _, err := os.Stat(env.DataDir); err == nil {
		t.Error("validating created data_dir")
	}
}

func TestConfigurationPageNamesEveryOption(t *testing.T) {
	t.Parallel()
	page := repositoryText(t, "docs/configuration.md")
	for _, wrong := range []harness.Options{{App: "unknown"}, {App: "policy {\nunknown\n}"}, {Directive: "unknown"}} {
		refusal := harness.Prepare(t, wrong).Caddy("", "adapt").WantFailure("the options are ").Stderr
		for name := range strings.SplitSeq(regexp.MustCompile(`the options are (.*?), at `).FindStringSubmatch(refusal)[1], ", ") {
			if !regexp.MustCompile("`" + name + "[ `]").MatchString(page) {
				t.Errorf("docs/configuration.md lacks %s", name)
			}
		}
	}
}
