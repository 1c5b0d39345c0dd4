// Package redistest runs real Redis servers for tests: start with [Start], [StartTLS],
// [StartSentinel] or [StartCluster]. Each gives a URL in the form that redisstore reads.
package redistest

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Password is required by every server. It is easy to search a log for.
const Password = "redis-test-password"

// Server is one Redis process. It keeps nothing on disk, so a restart empties it.
type Server struct {
	t         testing.TB
	program   string
	dir       string
	port      int
	cert, key string // set when it speaks TLS
	process   *testenv.Process
}

// Start runs a server. Any further lines go into its redis.conf.
func Start(t testing.TB, config ...string) *Server {
	t.Helper()
	return newServer(t, "redis-server").launch(config...)
}

// StartTLS runs a server that speaks only TLS and asks for a client certificate. Its URL names
// the files that a client needs.
func StartTLS(t testing.TB) *Server {
	t.Helper()
	s := newServer(t, "redis-server")
	s.cert, s.key = testenv.Certificate(t)
	return s.launch("port 0", fmt.Sprint("tls-port ", s.port),
		fmt.Sprintf("tls-cert-file %q\ntls-ca-cert-file %[1]q\ntls-key-file %q", s.cert, s.key))
}

func newServer(t testing.TB, program string) *Server {
	t.Helper()
	return &Server{t: t, program: testenv.Tool(t, program, program), dir: t.TempDir(), port: testenv.FreePort(t)}
}

func (s *Server) launch(config ...string) *Server {
	s.t.Helper()
	lines := append([]string{
		"bind 127.0.0.1", fmt.Sprint("port ", s.port), "requirepass " + Password, "masterauth " + Password,
		`save ""`, "repl-diskless-sync-delay 0",
	}, config...)
	if err := os.WriteFile(filepath.Join(s.dir, "redis.conf"), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		s.t.Fatal(err)
	}
	s.Start()
	return s
}

// Addr returns the server's host and port.
func (s *Server) Addr() string { return testenv.Addr(s.port) }

// URL returns the server's address with all that a client needs to get in.
func (s *Server) URL() string {
	if s.cert == "" {
		return serversURL("redis", s)
	}
	files := url.Values{"ca_file": {s.cert}, "cert_file": {s.cert}, "key_file": {s.key}}
	return serversURL("rediss", s) + "?" + files.Encode()
}

func serversURL(scheme string, servers ...*Server) string {
	var addrs []string
	for _, s := range servers {
		addrs = append(addrs, s.Addr())
	}
	return scheme + "://:" + Password + "@" + strings.Join(addrs, ",")
}

// Start runs a killed server again, on the same port.
func (s *Server) Start() {
	s.t.Helper()
	cmd := exec.Command(s.program, filepath.Join(s.dir, "redis.conf"))
	cmd.Dir = s.dir
	process, err := testenv.StartProcess(cmd)
	if err != nil {
		s.t.Fatal(err)
	}
	s.process = process
	s.t.Cleanup(func() { process.Stop(os.Kill) })
	if err := process.Await(func() error { _, err := s.try("PING"); return err }); err != nil {
		s.t.Fatal(err)
	}
}

// Kill ends the server with SIGKILL.
func (s *Server) Kill() { s.process.Stop(os.Kill) }

// Restart is [Server.Kill], then [Server.Start].
func (s *Server) Restart() {
	s.t.Helper()
	s.Kill()
	s.Start()
}

// Flush removes every key.
func (s *Server) Flush() {
	s.t.Helper()
	s.Do("FLUSHALL")
}

// Advance ages every key of database 0 by d, since Redis's clock cannot be moved.
func (s *Server) Advance(d time.Duration) {
	s.t.Helper()
	s.Do("EVAL", `for _, key in ipairs(redis.call('KEYS', '*')) do
		local left = redis.call('PTTL', key)
		if left >= 0 then redis.call('PEXPIRE', key, left - ARGV[1]) end
	end`, "0", strconv.FormatInt(d.Milliseconds(), 10))
}

// Do runs a command and returns its reply as redis-cli prints it.
func (s *Server) Do(command ...string) string {
	s.t.Helper()
	reply, err := s.try(command...)
	if err != nil {
		s.t.Fatal(err)
	}
	return reply
}

func (s *Server) try(command ...string) (string, error) {
	args := []string{"-e", "-h", "127.0.0.1", "-p", strconv.Itoa(s.port), "--no-auth-warning", "-a", Password}
	if s.cert != "" {
		args = append(args, "--tls", "--cacert", s.cert, "--cert", s.cert, "--key", s.key)
	}
	out, err := exec.Command("redis-cli", append(args, command...)...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("redis-cli %s: %w: %s", command[0], err, out)
	}
	return strings.TrimSpace(string(out)), nil
}

// await waits until the reply to a command contains want.
func (s *Server) await(want string, command ...string) {
	s.t.Helper()
	testenv.Eventually(s.t, fmt.Sprintf("%q in the reply to %s", want, command), func() bool {
		return strings.Contains(s.Do(command...), want)
	})
}
