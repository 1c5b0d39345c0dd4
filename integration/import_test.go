package integration_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
)

// importPassword would fail the policy, which does not apply to a password that already exists.
const importPassword = "old päss"

// importHash has another tool hash importPassword.
func importHash(t *testing.T, debianPackage, tool string, args ...string) string {
	t.Helper()
	cmd := exec.Command(testenv.Tool(t, tool, debianPackage), args...)
	cmd.Stdin = strings.NewReader(importPassword)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v", tool, err)
	}
	return strings.TrimPrefix(strings.TrimSpace(string(out)), "user:")
}

func TestImportedUsersSignInWithTheirOldPasswords(t *testing.T) {
	t.Parallel()
	node := func(expression string) string {
		return importHash(t, "nodejs", "node", "-p", `const c = require('crypto'), pw = fs.readFileSync(0), salt = 'sixteen-byte-slt';`+expression)
	}
	argon2 := importHash(t, "argon2", "argon2", "somesalt", "-e", "-id", "-t", "2", "-k", "256")
	files := map[string]string{
		"csv":      "\ufeffE-Mail;Password Hash\r\nCSV@example.com;" + importHash(t, "openssl", "openssl", "passwd", "-stdin", "-6") + "\r\n",
		"tsv":      "name\temail\tpassword_hash\nLee, Kim\ttsv@example.com\t" + importHash(t, "argon2", "argon2", "somesalt", "-e", "-i", "-t", "2", "-k", "256") + "\n",
		"json":     `[{"email":"json@example.com","password_hash":"` + node(`['', 'scrypt', 1024, 8, 1, Buffer.from(salt).toString('hex'), c.scryptSync(pw, salt, 32, {N: 1024}).toString('hex')].join('$')`) + `"}]`,
		"ndjson":   `{"_id":{"$oid":"1"},"email":"ndjson@example.com","tenant":"auth0-tenant","passwordHash":"` + importHash(t, "apache2-utils", "htpasswd", "-niB", "-C4", "user") + `"}`,
		"authelia": "users:\n  ann:\n    email: authelia@example.com\n    password: '" + argon2 + "'\n",
		"htpasswd": "htpasswd:" + importHash(t, "apache2-utils", "htpasswd", "-nim", "user") + "\n",
		"keycloak": node(`JSON.stringify({realm: 'r', users: [{username: 'ann', email: 'keycloak@example.com', emailVerified: true, enabled: true, credentials: [{type: 'password',
			secretData: JSON.stringify({value: c.pbkdf2Sync(pw, salt, 27500, 64, 'sha256').toString('base64'), salt: btoa(salt)}),
			credentialData: JSON.stringify({hashIterations: 27500, algorithm: 'pbkdf2-sha256'})}]}]})`),
	}
	env := harness.Start(t, harness.Options{Store: harness.Postgres(t)})
	env.AddAccount("acme")
	for format, file := range files {
		result := env.CLIWithInput(file, "import", "-", "--account", "acme", "--email-domain", "example.com", "--json").WantSuccess()
		if result.Field("format") != strings.Replace(format, "tsv", "csv", 1) || result.Value("added") != 1.0 { // one reader takes both
			t.Fatalf("%s: %s", format, result.Stdout)
		}
		env.SignIn("acme", format+"@example.com", importPassword).Get("acme", "/").WantUpstreamHeader("X-Auth-User-Email", format+"@example.com")
	}
	env.Client().Login("acme", "csv@example.com", "another").WantCode("invalid_credentials")
	if export := env.CLI("export").WantSuccess().Stdout; strings.Count(export, "$argon2id$v=19$m=65536,t=3,p=4$") != len(files) {
		t.Errorf("not every hash was replaced:\n%s", export)
	}
}

func TestCommandsThatAddNothingCreateNoDatabase(t *testing.T) {
	t.Parallel()
	dryRun := func(env *harness.Env) *harness.Result {
		return env.CLIWithInput("email\nann@example.com\n", "import", "-", "--account", "system", "--dry-run")
	}
	env := harness.Prepare(t, harness.Options{})
	dryRun(env).WantFailure("there is no database")
	for _, command := range []string{
		"export", "account list", "user list", "user disable a@example.com", "user reset a@example.com",
		"user add a@example.com --account acme", "user add a@example.com", "import - --account acme", "import -",
	} {
		env.CLI(strings.Fields(command)...).WantFailure("there is no database")
	}
	if _, err := os.Stat(env.DataDir); err == nil {
		t.Error("data_dir was created")
	}
	env.CLI("user", "add", "root@example.com", "--account", "sy0000").WantSuccess("Added")
	harness.Prepare(t, harness.Options{}).CLIWithInput("email\nroot@example.com\n", "import", "-", "--account", "System").WantSuccess("Imported 1 user")

	store := harness.Postgres(t)
	env.Configure(func(o *harness.Options) { o.Store = store })
	// Lines that begin with a backslash differ in every dump.
	dump := func() string {
		return regexp.MustCompile(`(?m)^\\.*`).ReplaceAllString(pgtest.Dump(t, store.Database), "")
	}
	wantNoChange := func(during func()) {
		t.Helper()
		before := dump()
		if during(); dump() != before {
			t.Error("the database changed")
		}
	}
	wantNoChange(func() {
		dryRun(env).WantFailure("the database is empty")
		env.CLI("export").WantFailure("the database is empty")
		env.CLI("user", "add", "a@example.com", "--account", "acme").WantFailure("the database is empty")
	})
	env.AddAccount("acme")
	wantNoChange(func() { dryRun(env).WantSuccess("would import 1 user") })
	_, err := operateOpen(t, "pgx", store.Database).Exec("DELETE FROM migrations WHERE version_id > 1")
	operateMust(t, err)
	wantNoChange(func() { dryRun(env).WantFailure("schema version 1, and a dry run does not migrate") })
}

func TestImportShowsProgressOnlyOnATerminal(t *testing.T) {
	t.Parallel()
	env, file := harness.Prepare(t, harness.Options{}), filepath.Join(t.TempDir(), "users.csv")
	env.AddAccount("acme")
	operateMust(t, os.WriteFile(file, []byte(operateUsers(3000)), 0o600))
	if r := env.CLI("import", file, "--account", "system").WantSuccess("Imported 3000 users"); r.Stderr != "" {
		t.Errorf("without a terminal, standard error got %q", r.Stderr)
	}
	written := onTerminal(t, env, "caddy tenantgate import "+file+" --account acme")
	if !regexp.MustCompile(`(?s)Checking +\d+%.*Importing +\d+%`).MatchString(written) {
		t.Errorf("want two bars; got %q", written)
	}
	if left := terminalScreen(written); left != "Imported 3000 users; 0 already existed.\n" {
		t.Errorf("the screen is left with %q, after %q", left, written)
	}
}

func TestImportAndExportOnTheCommandLine(t *testing.T) {
	t.Parallel()
	env, dir := harness.Prepare(t, harness.Options{}), t.TempDir()
	env.AddAccount("acme")

	const file = "email,name,shoe size\nann@example.com,Zo\xeb,38\n"
	env.CLIWithInput(file, "import", "-", "--account", "acme", "--dry-run").WantSuccess("Windows-1252", "shoe size", `"Zoë"`, "would import 1 user;")
	env.CLIWithInput(file+"ann@example.com,,\n", "import", "-", "--account", "acme").WantFailure("line 3:", "nothing was imported")
	env.CLIWithInput(file, "import", "-", "--account", "acme", "--encoding", "windows-1251").WantSuccess("Imported 1 user; 0 already")
	env.CLIWithInput(file, "import", "-", "--account", "system").WantSuccess("Imported 1 user;")

	path := filepath.Join(dir, "users.ndjson")
	if result := env.CLI("export", path).WantSuccess("Exported 1 user "); !strings.Contains(result.Stderr, "Left out 1 superadmin") {
		t.Errorf("nothing is said of the superadmin: %q", result.Stderr)
	}
	env.CLI("export", path).WantFailure("already exists")
	env.CLI("export", "--json").WantSuccess(`"name":"Zoл"`)
	env.CLI("import", path, "--format", "ndjson").WantSuccess("Imported 0 users; 1 already")

	if err := os.Truncate(path, 256<<20+1); err != nil {
		t.Fatal(err)
	}
	env.CLI("import", path).WantFailure("larger than 256 MiB")
}
