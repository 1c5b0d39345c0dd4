// Package pgtest runs real Postgres servers for tests. Most tests want [Database]; one that stops
// or fails over its server wants [Start]. No TestMain is needed.
package pgtest

import (
	"crypto/rand"
	"strings"
	"sync"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// The superuser of every server. The password is checked, and is easy to search a log for.
const (
	User     = "tenantgate"
	Password = "pg-test-password"
)

// sharedServer runs until the test binary ends.
var sharedServer = sync.OnceValues(func() (*cluster, error) {
	dir, err := testenv.LastingDir("postgres")
	if err != nil {
		return nil, err
	}
	port, release, err := testenv.ReservePort()
	if err != nil {
		return nil, err
	}
	c := &cluster{dir: dir, port: port, releasePort: release}
	if err := c.create(); err != nil {
		return nil, err
	}
	return c, c.start()
})

// Database returns the URL of a new, empty database, which is dropped when the test ends. The
// server is shared by all tests of the binary.
func Database(t testing.TB) string {
	t.Helper()
	requirePostgres(t)
	c, err := sharedServer()
	if err != nil {
		t.Fatal(err)
	}
	name := "test_" + strings.ToLower(rand.Text())
	if _, err := c.query("CREATE DATABASE " + name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if _, err := c.query("DROP DATABASE " + name + " WITH (FORCE)"); err != nil {
			t.Error(err)
		}
	})
	return databaseURL(name, c.addr())
}

// Dump returns the contents of the database at url as SQL text.
func Dump(t testing.TB, url string) string {
	t.Helper()
	out, err := command("pg_dump", "--dbname", url).CombinedOutput()
	if err != nil {
		t.Fatalf("pg_dump: %v\n%s", err, out)
	}
	return string(out)
}

func databaseURL(database string, addrs ...string) string {
	return "postgres://" + User + ":" + Password + "@" + strings.Join(addrs, ",") + "/" + database + "?sslmode=disable"
}

func requirePostgres(t testing.TB) {
	t.Helper()
	if binDir() == "" {
		testenv.Missing(t, "Postgres", "apt-get install postgresql")
	}
}
