package pgtest

import (
	"os"
	"syscall"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Server is a Postgres server that belongs to one test.
type Server struct {
	t testing.TB
	cluster
}

// Start runs a server that never waits for the disk.
func Start(t testing.TB) *Server {
	t.Helper()
	return start(t, false, (*cluster).create)
}

// StartDurable runs a server with fsync on, for measuring what a write costs.
func StartDurable(t testing.TB) *Server {
	t.Helper()
	return start(t, true, (*cluster).create)
}

func start(t testing.TB, fsync bool, create func(*cluster) error) *Server {
	t.Helper()
	requirePostgres(t)
	// Not t.TempDir, whose parent another user cannot enter.
	dir, err := testenv.LastingDir("postgres")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{t: t, cluster: cluster{dir: dir, port: testenv.FreePort(t), fsync: fsync}}
	t.Cleanup(func() {
		if s.process != nil {
			s.Crash()
		}
		if err := os.RemoveAll(dir); err != nil {
			t.Error(err)
		}
	})
	if err := create(&s.cluster); err != nil {
		t.Fatal(err)
	}
	s.Start()
	return s
}

// URL returns the URL of the server's one database. With standbys, it lists their hosts too.
func (s *Server) URL(standbys ...*Server) string {
	addrs := []string{s.addr()}
	for _, standby := range standbys {
		addrs = append(addrs, standby.addr())
	}
	return databaseURL("postgres", addrs...)
}

// Query runs one statement and returns the first value of its result, if any.
func (s *Server) Query(sql string) string {
	s.t.Helper()
	value, err := s.query(sql)
	if err != nil {
		s.t.Fatal(err)
	}
	return value
}

// Set changes a setting of the running server, and returns once its sessions have been told.
func (s *Server) Set(name, value string) {
	s.t.Helper()
	s.Query("ALTER SYSTEM SET " + name + " = '" + value + "'")
	s.Query("SELECT pg_reload_conf()")
	testenv.Eventually(s.t, "the new "+name, func() bool { return s.Query("SHOW "+name) == value })
}

// Stop shuts the server down cleanly, ending its connections.
func (s *Server) Stop() { s.process.Stop(syscall.SIGINT) }

// Crash ends the server without a checkpoint, so that its next start is a recovery.
func (s *Server) Crash() { s.process.Stop(syscall.SIGQUIT) }

// Start runs a stopped server again, with the same port and data.
func (s *Server) Start() {
	s.t.Helper()
	if err := s.start(); err != nil {
		s.t.Fatal(err)
	}
}

// Restart is [Server.Stop], then [Server.Start].
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	s.Start()
}

// Standby starts a read-only copy of the server. It is synchronous: from now on a commit returns
// only once the standby has it.
func (s *Server) Standby() *Server {
	s.t.Helper()
	standby := start(s.t, s.fsync, func(c *cluster) error {
		return runIn(c.dir, command("pg_basebackup", "--dbname", s.URL(), "--pgdata=data",
			"--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest"))
	})
	s.Query("ALTER SYSTEM SET synchronous_standby_names = '*'")
	s.Query("SELECT pg_reload_conf()")
	testenv.Eventually(s.t, "the standby to catch up", func() bool {
		return s.Query("SELECT sync_state FROM pg_stat_replication WHERE state = 'streaming'") == "sync"
	})
	return standby
}

// Promote makes a standby writable.
func (s *Server) Promote() {
	s.t.Helper()
	if s.Query("SELECT pg_promote()") != "t" {
		s.t.Fatalf("the standby was not promoted:\n%s", s.process.Output())
	}
}
