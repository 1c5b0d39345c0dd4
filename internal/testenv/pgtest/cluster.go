package pgtest

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// cluster is what Postgres calls a data folder and the server that runs on it.
type cluster struct {
	dir         string
	port        int
	releasePort func()
	fsync       bool
	process     *testenv.Process
}

// binDir is the folder of Postgres's programs, or "". Debian keeps them off the PATH.
var binDir = sync.OnceValue(func() string {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1])
	}
	if path, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(path)
	}
	return ""
})

func command(program string, args ...string) *exec.Cmd {
	return exec.Command(filepath.Join(binDir(), program), args...)
}

func runIn(dir string, cmd *exec.Cmd) error {
	if err := testenv.Unprivileged(cmd, dir); err != nil {
		return err
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd.Path, err, out)
	}
	return nil
}

// pristine is a data folder that has never run. Copying it is much quicker than initdb.
var pristine = sync.OnceValues(func() (string, error) {
	dir, err := testenv.LastingDir("initdb")
	if err != nil {
		return "", err
	}
	if err := runIn(dir, exec.Command("sh", "-c", `echo "$0" > password`, Password)); err != nil {
		return "", err
	}
	// Text sorts by language, as in most installations, so that SQL which counts on byte order fails.
	return filepath.Join(dir, "data"), runIn(dir, command("initdb", "--pgdata=data", "--no-sync",
		"--username="+User, "--pwfile=password", "--auth=scram-sha-256", "--wal-segsize=1",
		"--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US"))
})

func (c *cluster) create() error {
	source, err := pristine()
	if err != nil {
		return err
	}
	return runIn(c.dir, exec.Command("cp", "-Rp", source, "data"))
}

func (c *cluster) start() error {
	cmd := command("postgres", "-D", "data", "-p", strconv.Itoa(c.port),
		"--listen_addresses=127.0.0.1", "--unix_socket_directories=",
		"--max_connections=300", "--shared_buffers=32MB", "--dynamic_shared_memory_type=mmap",
		"--fsync="+strconv.FormatBool(c.fsync), "--full_page_writes="+strconv.FormatBool(c.fsync))
	err := testenv.Unprivileged(cmd, c.dir)
	if err != nil {
		return err
	}
	if c.process, err = testenv.StartProcess(cmd); err != nil {
		return err
	}
	return c.process.Await(func() error {
		_, err := c.query("SELECT 1")
		return err
	})
}

func (c *cluster) addr() string { return testenv.Addr(c.port) }

// query runs one statement and returns the first value of its result, if any.
func (c *cluster) query(sql string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), testenv.Patience)
	defer cancel()
	conn, err := pgconn.Connect(ctx, databaseURL("postgres", c.addr()))
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	result := conn.ExecParams(ctx, sql, nil, nil, nil, nil).Read()
	if result.Err != nil {
		return "", fmt.Errorf("%s: %w", sql, result.Err)
	}
	if len(result.Rows) == 0 {
		return "", nil
	}
	return string(result.Rows[0][0]), nil
}
