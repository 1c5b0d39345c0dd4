package harness

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Node is one Caddy process, across its restarts.
type Node struct {
	Port       int // where it listens, on 127.0.0.1
	ConfigFile string

	t                    testing.TB
	env                  *Env
	options              Options
	home                 string
	sparePort, adminPort int
	transport            *http.Transport
	runs                 []*testenv.Process // the last is the current one
}

// Configure applies changes to the node's options and rewrites its configuration file. A running
// Caddy sees that at its next reload or start.
func (n *Node) Configure(changes ...func(*Options)) {
	n.t.Helper()
	for _, change := range changes {
		change(&n.options)
	}
	must(n.t, os.WriteFile(n.ConfigFile, []byte(n.config()), 0o600))
}

// Start runs a node that is not running, and returns once it is healthy.
func (n *Node) Start() {
	n.t.Helper()
	n.launch()
	must(n.t, n.awaitHealth())
}

// WantStartFailure runs the node, expects it to give up with all the texts in its output, and
// returns that output.
func (n *Node) WantStartFailure(texts ...string) string {
	n.t.Helper()
	n.launch()
	if err := n.awaitHealth(); err == nil || !n.process().Exited() {
		n.t.Fatal("Caddy kept running, but should have refused to start")
	}
	output := n.process().Output()
	wantContains(n.t, "Caddy's output", output, texts)
	return output
}

// Stop ends the node with SIGTERM.
func (n *Node) Stop() {
	n.t.Helper()
	if !n.process().Stop(syscall.SIGTERM) {
		n.t.Fatal("Caddy did not end on SIGTERM")
	}
	n.transport.CloseIdleConnections()
}

// Kill ends the node with SIGKILL.
func (n *Node) Kill() {
	n.process().Stop(os.Kill)
	n.transport.CloseIdleConnections()
}

// Restart stops the node, applies any changes and starts it again.
func (n *Node) Restart(changes ...func(*Options)) {
	n.t.Helper()
	n.Stop()
	n.Configure(changes...)
	n.Start()
}

// Reload applies any changes and has the running Caddy load its configuration anew.
func (n *Node) Reload(changes ...func(*Options)) {
	n.t.Helper()
	n.TryReload(changes...).WantSuccess()
}

// TryReload is [Node.Reload] for a configuration that may be refused.
func (n *Node) TryReload(changes ...func(*Options)) *Result {
	n.t.Helper()
	n.Configure(changes...)
	result := n.Caddy("", "reload", "--force", "--config", n.ConfigFile, "--address", n.AdminAddr())
	// Caddy answers before its old servers stop listening, and they drop what they still accept.
	for _, port := range []int{n.Port, n.sparePort, n.adminPort} {
		testenv.Eventually(n.t, "the old server to stop listening", func() bool { return testenv.Listeners(port) <= 1 })
	}
	n.transport.CloseIdleConnections()
	return result
}

// Addr returns the host and port that the node listens on.
func (n *Node) Addr() string { return testenv.Addr(n.Port) }

// AdminAddr returns the host and port of Caddy's admin API, which also serves /metrics.
func (n *Node) AdminAddr() string { return testenv.Addr(n.adminPort) }

// Pid returns the id of the node's current process.
func (n *Node) Pid() int { return n.process().Pid() }

// Logs returns all that the node has logged, the access log included. A line may arrive after the
// answer to its request: [Node.WaitLog] waits for one.
func (n *Node) Logs() string {
	var logs strings.Builder
	for _, run := range n.runs {
		logs.WriteString(run.Output())
	}
	return logs.String()
}

// WaitLog waits for a line that holds all the texts, and returns the first such.
func (n *Node) WaitLog(texts ...string) (found string) {
	n.t.Helper()
	testenv.Eventually(n.t, fmt.Sprintf("a log line with %q", texts), func() bool {
		for found = range strings.Lines(n.Logs()) {
			if len(lacking(found, texts)) == 0 {
				return true
			}
		}
		return false
	})
	return found
}

// WantNotLogged stops the node, so that its log is complete, and checks that no secret is in it.
func (n *Node) WantNotLogged(secrets ...string) {
	n.t.Helper()
	n.Stop()
	wantLacks(n.t, "the log", n.Logs(), secrets)
}

func (n *Node) process() *testenv.Process { return n.runs[len(n.runs)-1] }

func (n *Node) launch() {
	n.t.Helper()
	if len(n.runs) > 0 && !n.process().Exited() {
		n.t.Fatal("the node is already running")
	}
	process, err := testenv.StartProcess(n.Command("run", "--config", n.ConfigFile))
	must(n.t, err)
	n.runs = append(n.runs, process)
}

func (n *Node) awaitHealth() error {
	return n.process().Await(func() error {
		answer, err := n.Client().Try(http.MethodGet, "", n.options.prefix()+"/health", nil)
		if err != nil {
			return err
		}
		if answer.Status != http.StatusOK {
			return errors.New(answer.String())
		}
		return n.checkCertificates()
	})
}

// checkCertificates is needed because Caddy issues them in the background, one by one.
func (n *Node) checkCertificates() error {
	config := n.config()
	for _, name := range n.options.siteNames() {
		if n.options.HTTPS && strings.Contains(config, name) {
			conn, err := n.dialTLS(n.t.Context(), strings.Replace(name, "*", "any", 1))
			if err != nil {
				return err
			}
			_ = conn.Close()
		}
	}
	return nil
}

func (n *Node) cleanUp() {
	if len(n.runs) == 0 {
		return
	}
	n.Kill()
	logs := n.Logs()
	// net/http survives a handler's panic, and a test might take the broken answer for a refusal.
	if strings.Contains(logs, "panic serving") || strings.Contains(logs, "\ngoroutine ") {
		n.t.Error("Caddy panicked")
	}
	if n.t.Failed() {
		n.t.Logf("Caddy on port %d ran\n%s\nand logged\n%s", n.Port, n.config(), tail(logs, 16<<10))
	}
}

func tail(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return "…" + text[len(text)-limit:]
}
