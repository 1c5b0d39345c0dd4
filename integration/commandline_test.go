package integration_test

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// besideCaddy returns a program to run in the gateway's folder and environment, where `caddy` is the binary under test.
func besideCaddy(t *testing.T, env *harness.Env, program string, args ...string) *exec.Cmd {
	t.Helper()
	caddy, cmd, bin := env.Command(), exec.Command(program, args...), t.TempDir()
	operateMust(t, os.Symlink(caddy.Path, bin+"/caddy"))
	cmd.Dir, cmd.Env = caddy.Dir, append(caddy.Env, "PATH="+bin+":"+os.Getenv("PATH"))
	return cmd
}

// onTerminal runs a shell line on a pseudo-terminal, types an answer at each prompt, and returns all that was written.
func onTerminal(t *testing.T, env *harness.Env, line string, answers ...string) string {
	t.Helper()
	cmd := besideCaddy(t, env, testenv.Tool(t, "script", "bsdutils"), "--quiet", "--command", line, os.DevNull)
	keyboard, err := cmd.StdinPipe()
	operateMust(t, err)
	terminal, err := testenv.StartProcess(cmd)
	operateMust(t, err)
	defer terminal.Stop(os.Kill)
	for asked, answer := range answers {
		operateMust(t, terminal.Await(func() error {
			if strings.Count(terminal.Output(), ": ") <= asked {
				return errors.New("there is no prompt")
			}
			return nil
		}))
		_, err := io.WriteString(keyboard, answer+"\n")
		operateMust(t, err)
	}
	testenv.Eventually(t, line+" to end", terminal.Exited)
	return terminal.Output()
}

// terminalScreen returns what stays visible: after a carriage return, text overwrites its line.
func terminalScreen(written string) string {
	lines := strings.Split(written, "\n")
	for i, line := range lines {
		var shown []rune
		for part := range strings.SplitSeq(line, "\r") {
			over := []rune(part)
			shown = append(over, shown[min(len(over), len(shown)):]...)
		}
		lines[i] = strings.TrimRight(string(shown), " ")
	}
	return strings.Join(lines, "\n")
}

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
