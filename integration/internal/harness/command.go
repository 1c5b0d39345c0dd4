package harness

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Result is how a command ended. With --json, the methods of [Document] read its output.
type Result struct {
	Document
	Status         int
	Stdout, Stderr string
}

// Command returns the binary with these arguments, in the node's folder and environment.
func (n *Node) Command(args ...string) *exec.Cmd {
	n.t.Helper()
	cmd := exec.Command(Binary(n.t), args...)
	cmd.Dir = n.home
	cmd.Env = append([]string{
		"PATH=" + os.Getenv("PATH"),
		"HOME=" + n.home, "XDG_DATA_HOME=" + n.home, "XDG_CONFIG_HOME=" + n.home,
		"CADDY_ADMIN=" + n.AdminAddr(), // for a configuration that names none
	}, n.options.Env...)
	return cmd
}

// Caddy runs the binary to its end, with exactly these arguments.
func (n *Node) Caddy(stdin string, args ...string) *Result {
	n.t.Helper()
	var stdout, stderr strings.Builder
	cmd := n.Command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	must(n.t, cmd.Start())
	defer time.AfterFunc(2*testenv.Patience, func() { _ = cmd.Process.Kill() }).Stop()
	err := cmd.Wait()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || !exit.Exited()) {
		n.t.Fatalf("caddy %s: %v\n%s", strings.Join(args, " "), err, stderr.String())
	}
	r := &Result{Status: cmd.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String()}
	r.Document = Document{t: n.t, text: r.Stdout, source: func() string {
		return fmt.Sprintf("caddy %s → status %d\n%s%s", strings.Join(args, " "), r.Status, r.Stdout, r.Stderr)
	}}
	return r
}

// CLI runs "caddy tenantgate ARGS --config FILE".
func (n *Node) CLI(args ...string) *Result {
	n.t.Helper()
	return n.CLIWithInput("", args...)
}

// CLIWithInput is [Node.CLI] with text on standard input.
func (n *Node) CLIWithInput(stdin string, args ...string) *Result {
	n.t.Helper()
	return n.Caddy(stdin, append(append([]string{"tenantgate"}, args...), "--config", n.ConfigFile)...)
}

// AddAccount runs "account add --json", which must succeed.
func (n *Node) AddAccount(slug string, flags ...string) *Result {
	n.t.Helper()
	return n.CLI(append([]string{"account", "add", slug, "--json"}, flags...)...).WantSuccess()
}

// AddUser runs "user add --json", which must succeed. An empty role is the default one.
func (n *Node) AddUser(email, account, password, role string, flags ...string) *Result {
	n.t.Helper()
	args := []string{"user", "add", email, "--account", account, "--password-stdin", "--json"}
	if role != "" {
		args = append(args, "--role", role)
	}
	return n.CLIWithInput(password+"\n", append(args, flags...)...).WantSuccess()
}

// WantSuccess checks for status 0, and for all the texts on standard output.
func (r *Result) WantSuccess(texts ...string) *Result {
	r.t.Helper()
	if r.Status != 0 {
		r.fail("want success")
	}
	wantContains(r.t, "standard output", r.Stdout, texts)
	return r
}

// WantFailure checks for another status, and for all the texts on either output.
func (r *Result) WantFailure(texts ...string) *Result {
	r.t.Helper()
	if r.Status == 0 {
		r.fail("want failure")
	}
	wantContains(r.t, "the output", r.Stdout+r.Stderr, texts)
	return r
}
