// Package testenv gives tests what they need from the machine: tools, shared files, ports and
// child processes. It imports only the standard library; real servers are in its subpackages
// pgtest, redistest and faultproxy.
//
// A test whose tool is missing skips and says what to install. With TENANTGATE_TEST_REQUIRE=all
// it fails instead, so that CI cannot pass by skipping.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Patience is how long a test waits for something that should happen soon. It is generous
// because it only runs out in a test that fails, and machines are often loaded.
const Patience = 60 * time.Second

// Missing ends a test that cannot run on this machine.
func Missing(t testing.TB, what, howToInstall string) {
	t.Helper()
	if os.Getenv("TENANTGATE_TEST_REQUIRE") == "all" {
		t.Fatalf("%s is missing and TENANTGATE_TEST_REQUIRE=all: %s", what, howToInstall)
	}
	t.Skipf("%s is missing: %s", what, howToInstall)
}

// Tool returns the path of a command, or ends the test as [Missing] does.
func Tool(t testing.TB, command, debianPackage string) string {
	t.Helper()
	// Debian keeps servers in /usr/sbin, which is not on an ordinary user's PATH.
	for _, name := range []string{command, filepath.Join("/usr/sbin", command)} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, command, "apt-get install "+debianPackage)
	return ""
}

// Root returns the repository's root folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("no go.mod in or above the working directory")
		}
		dir = parent
	}
}

// Shared returns the path of a test file that is kept outside the repository, in the folder
// "shared" beside its root, or ends the test as [Missing] does.
func Shared(t testing.TB, relPath string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", filepath.FromSlash(relPath))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "../shared/"+relPath, "put the folder of outside test files beside the repository")
	}
	return path
}

// Eventually waits until done reports true, and fails the test after [Patience].
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	if !poll(done) {
		t.Fatalf("gave up after %s waiting for: %s", Patience, what)
	}
}

func poll(done func() bool) bool {
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; !done(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
		time.Sleep(pause)
	}
	return true
}
