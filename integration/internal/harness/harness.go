// Package harness runs the real binary for the tests in integration. Begin with [Start]:
//
//	env := harness.Start(t, harness.Options{Directive: "public /about"})
//	env.AddAccount("acme")
//	env.AddUser("ada@example.com", "acme", harness.Password, "owner")
//	ada := env.SignIn("acme", "ada@example.com", harness.Password)
//	ada.Get("acme", "/reports").WantUpstreamHeader("X-Auth-User-Email", "ada@example.com")
//	ada.Get("globex", "/reports").WantCode("wrong_account")
//
// Each [Env] has its own ports and folders, so tests may run in parallel. A helper that cannot do
// its job fails the test, and a failed test prints Caddy's log.
//
// Environment variables:
//
//	TENANTGATE_TEST_BINARY       a binary to test, in place of building cmd/caddy
//	TENANTGATE_TEST_NODE_DIR     where the npm tools are installed, in place of integration/node
//	TENANTGATE_TEST_SCREENSHOTS  a folder for [Browser.Screenshot]
package harness

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Password satisfies the default policy.
const Password = "Correct-horse-7"

// Main is the body of TestMain.
func Main(m *testing.M) {
	status := m.Run()
	chromium.close()
	os.Exit(status)
}

var binary struct {
	once sync.Once
	path string
	err  error
}

// Binary returns the path of the Caddy under test. The first call builds it.
func Binary(t testing.TB) string {
	t.Helper()
	root := testenv.Root(t)
	binary.once.Do(func() { binary.path, binary.err = build(root) })
	if binary.err != nil {
		t.Fatal(binary.err)
	}
	return binary.path
}

func build(root string) (string, error) {
	if err := testenv.DependOnSources(root); err != nil {
		return "", err
	}
	if path := os.Getenv("TENANTGATE_TEST_BINARY"); path != "" {
		return filepath.Abs(path)
	}
	dir, err := testenv.LastingDir("binary")
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "caddy")
	cmd := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, "./cmd/caddy")
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building cmd/caddy: %w\n%s", err, out)
	}
	return path, nil
}

// must fails the test on an error.
func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
