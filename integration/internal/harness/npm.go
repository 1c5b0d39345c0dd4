package harness

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// NodeModule returns the folder of a package from integration/node/package.json, or ends the test
// as [testenv.Missing] does. A script can import the package by name if it runs two folders above,
// as in "node --input-type=module --eval SCRIPT".
func NodeModule(t testing.TB, name string) string {
	t.Helper()
	dir := cmp.Or(os.Getenv("TENANTGATE_TEST_NODE_DIR"), filepath.Join(testenv.Root(t), "integration", "node"))
	path, err := filepath.Abs(filepath.Join(dir, "node_modules", name))
	must(t, err)
	if _, err := os.Stat(path); err != nil {
		testenv.Missing(t, "the npm package "+name, "npm ci --prefix integration/node")
	}
	return path
}
