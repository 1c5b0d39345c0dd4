package bench

import (
	"cmp"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

var (
	peerRounds   = flag.Int("peer-rounds", 400, "how many short rounds BenchmarkPeers runs")
	scaleRounds  = flag.Int("scale-rounds", 60, "how many rounds with many sessions in use, and with one, BenchmarkScale runs")
	logoutRounds = flag.Int("logout-rounds", 200, "how many it runs with logouts, and without")
	rounds       = flag.Int("rounds", 21, "how many rounds BenchmarkGate and BenchmarkLogin run, and how many starts BenchmarkScale times")
	roundTime    = flag.Duration("round", 2*time.Second, "how long BenchmarkLogin loads the gate in a round, in whole seconds; a flood lasts 24 of these")
	stored       = flag.Int("sessions", 1_000_000, "how many sessions BenchmarkScale stores; a tenth are in use")
	soakTime     = flag.Duration("soak", 10*time.Minute, "how long BenchmarkSoak runs")
	chartFile    = flag.String("chart", "", "where BenchmarkPeers draws its results as SVG")
)

const (
	gogc      = "GOGC=100"
	masterKey = "MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="
	email     = "ada@example.com"
	acmeHost  = "acme.example.test"
)

func TestMain(m *testing.M) { harness.Main(m) }

func must(b testing.TB, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

var built sync.Map // package → path

// build compiles a command once, with the go tool's given arguments.
func build(b *testing.B, name string, args func(dir string) []string) string {
	b.Helper()
	if path, ok := built.Load(name); ok {
		return path.(string)
	}
	dir, err := testenv.LastingDir("bench-" + name)
	must(b, err)
	cmd := exec.Command("go", args(dir)...)
	cmd.Dir, cmd.Env = testenv.Root(b), append(os.Environ(), "GOBIN="+dir)
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("building %s: %v\n%s", name, err, out)
	}
	entries, err := os.ReadDir(dir)
	must(b, err)
	path := filepath.Join(dir, entries[0].Name())
	built.Store(name, path)
	return path
}

// serve runs a server until the benchmark ends, and waits for its port.
func serve(b *testing.B, port int, cmd *exec.Cmd) *testenv.Process {
	b.Helper()
	process, err := testenv.StartProcess(cmd)
	must(b, err)
	b.Cleanup(func() { process.Stop(syscall.SIGTERM) })
	must(b, process.Await(func() error {
		conn, err := net.Dial("tcp", testenv.Addr(port))
		if err == nil {
			err = conn.Close()
		}
		return err
	}))
	return process
}

// startNginx returns the Caddyfile line that proxies to a new upstream, and its port.
func startNginx(b *testing.B) (proxy string, port int) {
	dir, port := b.TempDir(), testenv.FreePort(b)
	config := fmt.Sprintf(`daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
		http {
			access_log off; keepalive_requests 1000000000;
			client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
			server { listen %s; return 200 "ok"; }
		}`, testenv.Addr(port))
	must(b, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600))
	serve(b, port, exec.Command(testenv.Tool(b, "nginx", "nginx-light"), "-p", dir, "-c", "nginx.conf", "-e", "stderr"))
	return "reverse_proxy " + testenv.Addr(port), port
}

// prepare readies a Caddy with no access log, whose main site is the gate before proxy.
func prepare(b *testing.B, proxy string, options harness.Options) *harness.Env {
	b.Setenv("TENANTGATE_TEST_BINARY", build(b, "caddy", func(dir string) []string {
		return []string{"build", "-ldflags=-s -w", "-o", dir, "./integration/bench/caddy"}
	}))
	options.Config = "{\ntenantgate {\n{{app}}\n}\n}\nhttp://example.test:{{port}}, http://*.example.test:{{port}} {\ntenantgate\n" + proxy + "\n}\n" + options.Sites
	options.MasterKey, options.Env = cmp.Or(options.MasterKey, masterKey), []string{gogc}
	return harness.Prepare(b, options)
}

// startWithUser starts such a Caddy, and signs a manager in to acme.
func startWithUser(b *testing.B, proxy string, options harness.Options) (*harness.Env, *harness.Client) {
	env := prepare(b, proxy, options)
	env.Start()
	env.AddAccount("acme")
	env.AddUser(email, "acme", harness.Password, "manager", "--name", "Ada")
	return env, env.SignIn("acme", email, harness.Password)
}
