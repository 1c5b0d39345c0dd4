package integration_test

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// runningDemo is the demo, with a home and a temporary folder of its own.
type runningDemo struct {
	*testenv.Process
	cmd       *exec.Cmd
	home, tmp string
	port      string
}

func startDemo(t *testing.T, flags ...string) *runningDemo {
	t.Helper()
	d, address := &runningDemo{home: t.TempDir(), tmp: t.TempDir()}, testenv.Addr(testenv.FreePort(t))
	_, d.port, _ = net.SplitHostPort(address)
	d.cmd = exec.Command(harness.Binary(t), append([]string{"tenantgate", "demo", "--listen", address}, flags...)...)
	d.cmd.Dir, d.cmd.Env = d.home, []string{"HOME=" + d.home, "TMPDIR=" + d.tmp}
	var err error
	if d.Process, err = testenv.StartProcess(d.cmd); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { d.Stop(os.Kill) })
	if err := d.Await(func() error {
		if !strings.Contains(d.Output(), "Ctrl-C") {
			return errors.New("it has not said what to try")
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d *runningDemo) url(host, path string) string { return "http://" + host + ":" + d.port + path }

// wantCurlOutput pastes the printed lines into a shell, and looks for the texts in their order.
func (d *runningDemo) wantCurlOutput(t *testing.T, texts ...string) {
	t.Helper()
	testenv.Tool(t, "curl", "curl")
	shell := exec.Command("sh", "-e")
	shell.Stdin = strings.NewReader(strings.Join(regexp.MustCompile(`(?m)^.*curl .*$`).FindAllString(d.Output(), -1), "\n"))
	shell.Env = []string{"PATH=" + os.Getenv("PATH")}
	out, err := shell.CombinedOutput()
	rest := string(out)
	for _, text := range texts {
		var found bool
		if _, rest, found = strings.Cut(rest, text); !found || err != nil {
			t.Fatalf("want %q from the curl lines; got %v\n%s", text, err, out)
		}
	}
}

// interrupt presses Ctrl-C, after which the demo must have said and left nothing more.
func (d *runningDemo) interrupt(t *testing.T) {
	t.Helper()
	if !d.Stop(os.Interrupt) || !d.cmd.ProcessState.Success() {
		t.Fatalf("the demo ended with %s", d.cmd.ProcessState)
	}
	if lines := strings.Split(strings.TrimSpace(d.Output()), "\n"); !strings.HasPrefix(lines[0], "The tenantgate demo") || !strings.HasPrefix(lines[len(lines)-1], "Ctrl-C") {
		t.Errorf("the demo printed more than its greeting:\n%s", d.Output())
	}
	for _, dir := range []string{d.home, d.tmp} {
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("the demo left %v behind (%v)", left, err)
		}
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	t.Run("curl", func(t *testing.T) {
		d.wantCurlOutput(t, `"unauthenticated"`, "X-Auth-Account-Slug: acme", "X-Auth-User-Email: alice@example.com", `"wrong_account"`)
	})
	t.Run("browser", func(t *testing.T) {
		reports, mailbox := d.url("acme.localhost", "/reports?x=1"), d.url("mail.localhost", "/")
		b := harness.NewBrowser(t)
		b.Open("", reports).Fill("Email", "alice@example.com").Fill("Password", "Demo-pass-1").Click("Sign in").
			WantURL("", reports).WantText("X-Auth-User-Email", "alice@example.com", "X-Auth-Account-Slug", "acme").Review("demo-app")
		b.Open("", d.url("globex.localhost", "/")).WantText("X-Auth-Account-Slug", "globex", "member")
		b.Click("Sign out").Click("Sign out").WantText("You are signed out")

		b.Open("", reports).Click("Email me a code").Fill("Email", "bob@example.com").Click("Email me a code")
		testenv.Eventually(t, "the mail", func() bool { return strings.Contains(b.Open("", mailbox).Text(), "bob@example.com") })
		b.Review("demo-mailbox").Click("Sign in").Review("code-link").Click("Sign in").WantURL("", reports).WantText("bob@example.com")
	})
	d.interrupt(t)
}

func TestDemoRunsTwiceOnAFolderAndBeforeAnotherApp(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "demo data")
	startDemo(t, "--data-dir", dir).interrupt(t)
	d := startDemo(t, "--data-dir", dir, "--to", "http://"+harness.StartUpstream(t, "mine").Addr)
	d.wantCurlOutput(t, `"unauthenticated"`, `"upstream":"mine"`, `"X-Auth-Account-Code":["AA0001"]`, `"wrong_account"`)
	d.interrupt(t)
}

func TestDemoRefusals(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, harness.Options{})
	free := testenv.Addr(testenv.FreePort(t))
	for want, flags := range map[string][]string{
		"the port is in use":    {"--listen", env.Addr()},
		"only a loopback":       {"--listen", strings.TrimPrefix(env.Addr(), "127.0.0.1")},
		"with no path":          {"--listen", free, "--to", "http://" + env.Upstream.Addr + "/app"},
		"the demo did not make": {"--listen", free, "--data-dir", env.DataDir},
	} {
		wantOneErrorLine(t, env.Caddy("", append([]string{"tenantgate", "demo"}, flags...)...), want)
	}
}
