package integration_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/mailtest"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
)

// operateStart returns a gateway on SQLite, and its one user, signed in.
func operateStart(t *testing.T) (*harness.Env, *harness.Client) {
	t.Parallel()
	env := harness.Start(t, harness.Options{})
	env.AddAccount("acme")
	env.AddUser("ada@example.com", "acme", harness.Password, "owner")
	return env, env.SignIn("acme", "ada@example.com", harness.Password)
}

func operateMust(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// operateUsers returns a CSV of n users, from u0@example.com on.
func operateUsers(n int) string {
	var users strings.Builder
	users.WriteString("email\n")
	for i := range n {
		fmt.Fprintf(&users, "u%d@example.com\n", i)
	}
	return users.String()
}

func TestABackupTakenUnderLoadRestoresWhole(t *testing.T) {
	env, ada := operateStart(t)
	var (
		load    sync.WaitGroup
		stop    atomic.Bool
		lastKey atomic.Value
	)
	for range 3 {
		load.Go(func() {
			for !stop.Load() {
				made, err := ada.Try("POST", "acme", "/auth/api-keys", map[string]string{"name": "load"})
				if err != nil || made.Status != 201 {
					t.Errorf("a write during the backup: %v %v", made, err)
					return
				}
				// Each writer deletes the key before, to stay below the limit on keys.
				if before, ok := lastKey.Swap(made.Field("id")).(string); ok {
					_, _ = ada.Try("DELETE", "acme", "/auth/api-keys/"+before, nil)
				}
			}
		})
	}
	testenv.Eventually(t, "the load to begin", func() bool { return lastKey.Load() != nil })
	key := ada.Post("acme", "/auth/api-keys", map[string]string{"name": "before"}).Field("key")
	backup := filepath.Join(t.TempDir(), "backup.db")
	result := env.CLI("backup", backup)
	stop.Store(true)
	load.Wait()
	result.WantSuccess("master.key")
	env.CLI("backup", backup).WantFailure("already exists")
	env.AddAccount("later")

	env.Stop()
	database := filepath.Join(env.DataDir, "tenantgate.db")
	for _, ending := range []string{"", "-wal", "-shm"} {
		operateMust(t, os.RemoveAll(database+ending))
	}
	operateMust(t, os.Rename(backup, database))
	env.Start()
	env.CLI("doctor").WantSuccess("opens the database")
	ada.Get("acme", "/").WantStatus(200)
	ada.Bearer(key).Get("acme", "/").WantStatus(200)
	ada.Get("later", "/").WantCode("account_not_found")
}

func TestSessionsSurviveACopyToPostgres(t *testing.T) {
	env, ada := operateStart(t)
	env.CLIWithInput(operateUsers(1100), "import", "-", "--account", "acme").WantSuccess() // more than one batch
	ada.Post("acme", "/auth/forgot-password", map[string]string{"email": "ada@example.com"}).WantStatus(200)
	before := env.CLI("export").WantSuccess().Stdout
	env.Stop()
	source := operateOpen(t, "sqlite", filepath.Join(env.DataDir, "tenantgate.db"))
	_, err := source.Exec(operateOtherRows)
	operateMust(t, err)

	foreign := pgtest.Start(t)
	foreign.Query("CREATE TABLE orders (id int)")
	env.CLI("copy", "--to", foreign.URL()).WantFailure("already holds data, in table orders")
	store := harness.Postgres(t)
	if copied := env.CLI("copy", "--to", store.Database, "--json").WantSuccess(); copied.Value("rows.users") != 1101.0 {
		t.Errorf("copied %s", copied.Stdout)
	}
	wantEveryTableCopied(t, source, operateOpen(t, "pgx", store.Database))
	env.CLI("copy", "--to", store.Database).WantFailure("already holds data")

	env.Configure(func(o *harness.Options) {
		o.Store, o.MasterKey = store, "{file."+filepath.Join(env.DataDir, "master.key")+"}"
	})
	env.Start()
	ada.Get("acme", "/").WantStatus(200)
	ada.Cookies().Get("acme", "/").WantStatus(200)
	if after := env.CLI("export").WantSuccess().Stdout; len(after) != len(before) {
		t.Errorf("the export had %d bytes, and has %d", len(before), len(after))
	}
	env.AddAccount("globex").WantSuccess("AA0002")
	env.CLI("backup", "x.db").WantFailure("pg_dump")
}

func TestKeysRotateWhileServing(t *testing.T) {
	env, ada := operateStart(t)
	kid := env.CLI("keys", "rotate", "--json").WantSuccess().Field("kid")
	testenv.Eventually(t, "the new key to be published", func() bool {
		return env.Client().Get("", "/auth/jwks.json").Field("keys.0.kid") == kid
	})
	env.CLI("keys", "rotate", "--master").WantSuccess("master.key")
	ada.Get("acme", "/").WantStatus(200)

	configure := func(file string) { env.Configure(func(o *harness.Options) { o.MasterKey = "{file." + file + "}" }) }
	configure(filepath.Join(env.DataDir, "master.key"))
	file := filepath.Join(t.TempDir(), "new.key")
	env.CLI("keys", "rotate", "--master").WantFailure("--key-file")
	env.CLI("keys", "rotate", "--master", "--key-file", file).WantSuccess("on every node")
	env.CLI("doctor").WantFailure("the master key is not the one")
	ada.Get("acme", "/").WantStatus(200)
	configure(file)
	env.Restart()
	ada.Get("acme", "/").WantStatus(200)
}

func TestDoctorCreatesNothingAndNamesWhatIsBroken(t *testing.T) {
	t.Parallel()
	env := harness.Prepare(t, harness.Options{})
	env.CLI("doctor").WantSuccess("there is no database", "rate_limit off")
	env.CLI("backup", "x.db").WantFailure("there is no database")
	for _, dir := range []string{env.DataDir, env.Mail.Dir} {
		if entries, _ := os.ReadDir(dir); len(entries) > 0 {
			t.Errorf("%s now holds %v", dir, entries)
		}
	}

	smtp, idp := mailtest.NewSMTP(t, mailtest.SMTPConfig{}), ssotest.NewIDP(t, time.Now)
	store := harness.PostgresRedis(t)
	env.Configure(func(o *harness.Options) {
		o.Store, o.App = store, fmt.Sprintf("mail smtp %s\nsaml corp {\nmetadata_url %s\n}", smtp.URL(), idp.EntityID())
	})
	env.CLI("doctor").WantSuccess("the database is empty", "accepts writes", "accepts our connection", "its keys can be read")
	if strings.Contains(pgtest.Dump(t, store.Database), "CREATE TABLE") {
		t.Error("doctor made tables")
	}
	env.AddAccount("acme")
	env.CLI("doctor").WantSuccess("opens the database", "user add EMAIL --account system")

	smtp.Stop()
	idp.SetHealth(ssotest.Down)
	_, err := operateOpen(t, "pgx", store.Database).Exec("INSERT INTO migrations (version_id, is_applied) VALUES (99999, true)")
	operateMust(t, err)
	env.CLI("doctor").WantFailure("Upgrade the binary", "in the mail option", "metadata address", "3 checks failed")

	env.Configure(func(o *harness.Options) { o.App = "signup maybe" })
	env.CLI("doctor", "--json").WantFailure(`"ok": false`, "signup")
}
