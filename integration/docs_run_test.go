package integration_test

// The documented commands that are run. Each block gets an installation of its own, with the
// README's Caddyfile, and its lines go to a shell there.

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// docsRuns says what each kind of line needs, and what must come of it. The first that matches a
// whole line takes it. ARGS is words and quoted text, with no further command among them.
var docsRuns = []struct {
	pattern string
	run     func(s *docsShell, line string)
}{
	{`caddy tenantgate demo ARGS`, (*docsShell).demo},
	{`caddy tenantgate account add ARGS`, func(s *docsShell, line string) {
		operateMust(s.t, os.RemoveAll(s.dataDir()))
		s.run(line)
	}},
	{`(printf %s "\$PASSWORD" \| )?caddy tenantgate user add ada@example\.com ARGS`, (*docsShell).addAda},
	{`caddy tenantgate import ARGS`, (*docsShell).importUsers},
	{`caddy tenantgate copy ARGS`, func(s *docsShell, line string) {
		s.set("DATABASE_URL", harness.Postgres(s.t).Database).run(line).WantSuccess("every table reads back the same")
	}},
	{`caddy tenantgate keys rotate --master --key-file ARGS`, func(s *docsShell, line string) {
		s.configure("master_key {file." + s.dataDir() + "/master.key}").run(line).WantSuccess("on every node")
	}},
	{`(sudo -u caddy )?caddy tenantgate ARGS`, func(s *docsShell, line string) { s.run(line) }},

	{`curl https://acme\.example\.com/auth/login ARGS`, (*docsShell).signIn},
	{`curl https://example\.com/auth/admin/accounts/acme/invitations ARGS`, (*docsShell).invite},
	{`curl -X PUT https://acme\.example\.com/auth/admin/accounts/acme/providers/okta ARGS`, (*docsShell).addProvider},
	{`grep '\^http' "\$\(ls PATH/\*\.eml \| tail -1\)" \| tr ARGS`, (*docsShell).readMail},

	{`openssl rand ARGS`, func(s *docsShell, line string) {
		operateMust(s.t, os.RemoveAll(s.dataDir()))
		s.configure("master_key " + s.run(line).Stdout).AddAccount("acme")
	}},
	{`pg_restore ARGS`, (*docsShell).dumpAndRestore},

	{`sha256sum ARGS`, func(s *docsShell, line string) {
		s.release()
		s.run(line).WantSuccess("linux_amd64.tar.gz: OK")
	}},
	{`tar ARGS`, func(s *docsShell, line string) { s.run(line) }},
	{`sudo install caddy /usr/local/bin/`, func(s *docsShell, line string) {
		s.run(line)
		s.run("/usr/local/bin/caddy").WantSuccess("built for linux/amd64")
	}},
}

const docsArgs = `(?:'[^']*'|"[^"(\x60]*"|[\w @%+=:,./*-])+`

var docsComment = regexp.MustCompile(`\s+# [^'"]*$`)

func docsMatches(pattern, line string) bool {
	return regexp.MustCompile("^(?:" + strings.ReplaceAll(pattern, "ARGS", docsArgs) + ")$").MatchString(line)
}

// shellProblem goes through a block's commands in their order. In a console block, what follows a
// command is the end of what it prints.
func (m *docsManual) shellProblem(t *testing.T, kind, body string) string {
	s, separator := &docsShell{t: t}, "\n"
	if kind == "console" {
		separator = "\n$ "
	}
	for step := range strings.SplitSeq("\n"+strings.TrimSpace(strings.ReplaceAll(body, "\\\n", "")), separator) {
		line, output, _ := strings.Cut(step, "\n")
		if line = docsComment.ReplaceAllString(strings.TrimSpace(line), ""); line == "" && output == "" {
			continue
		}
		if problem := m.lineProblem(s, line, output); problem != "" {
			return "→ " + line + ": " + problem
		}
	}
	return ""
}

func (m *docsManual) lineProblem(s *docsShell, line, output string) (problem string) {
	for _, rule := range docsChecks {
		if output == "" && docsMatches(rule.pattern, line) {
			return rule.problem(m, s.t, line)
		}
	}
	for _, rule := range docsRuns {
		if !docsMatches(rule.pattern, line) {
			continue
		}
		defer func() {
			if stopped := recover(); stopped != nil {
				failure, ok := stopped.(docsFailure)
				if !ok {
					panic(stopped)
				}
				problem = string(failure)
			}
		}()
		s.install(m.data)
		rule.run(s, line)
		if !strings.HasSuffix(strings.TrimSpace(s.printed), s.standIns().Replace(output)) {
			return "it printed\n" + s.printed
		}
		return ""
	}
	return "no rule covers this command; add one to docsRuns or docsChecks"
}

func docsBlock(t *testing.T, page, text string) string {
	t.Helper()
	return strings.TrimSpace(documentedBlock(t, "docs/"+page+".md", text))
}

func (s *docsShell) demo(line string) {
	line = strings.NewReplacer("127.0.0.1:8080", testenv.Addr(testenv.FreePort(s.t)), "localhost:3000", s.Upstream.Addr).Replace(line)
	startDemo(s.t, strings.Fields(line)[3:]...).wantCurlOutput(s.t, `"unauthenticated"`, `"upstream":"app"`)
}

func (s *docsShell) addAda(line string) {
	operateMust(s.t, os.RemoveAll(s.dataDir()))
	s.AddAccount("acme")
	if strings.Contains(line, "--password-stdin") {
		s.set("PASSWORD", harness.Password).run(line)
	} else {
		s.printed = terminalScreen(onTerminal(s.t, s.Env, line, harness.Password, harness.Password))
	}
	s.Start()
	s.SignIn("acme", "ada@example.com", harness.Password)
}

func (s *docsShell) importUsers(line string) {
	ann := importHash(s.t, "apache2-utils", "htpasswd", "-nim", "user")
	s.write(".htpasswd", "ann:"+ann+"\n")
	s.write("users_database.yml", "users:\n  ann:\n    email: ann@example.com\n    password: '"+ann+"'\n")
	s.write("users.csv", docsBlock(s.t, "import", "password_hash,"))
	s.run(line).WantSuccess("; 0 already existed")
}

// serve starts the gateway, and returns ada, signed in.
func (s *docsShell) serve() *harness.Response {
	testenv.Tool(s.t, "curl", "curl")
	s.Start()
	return s.Client().Login("acme", "ada@example.com", harness.Password).WantStatus(200)
}

// signIn wants every field of the answer that the page shows.
func (s *docsShell) signIn(line string) {
	testenv.Tool(s.t, "curl", "curl")
	s.Start()
	answer := s.run(strings.Replace(line, "…", harness.Password, 1))
	for _, field := range regexp.MustCompile(`("\w+":) ("(?:bearer|owner|acme|active|AA0001|ada@example.com)"|\d+|true)?`).FindAllStringSubmatch(docsBlock(s.t, "api", `"access_token"`), -1) {
		answer.WantSuccess(field[1] + field[2])
	}
}

func (s *docsShell) invite(line string) {
	key := s.serve().SignedIn().Post("acme", "/auth/api-keys", map[string]string{"name": "docs"}).Field("key")
	s.set("KEY", key).run(line).WantSuccess(`"email":"bob@example.com"`, `"role":"manager"`)
	s.mailbox().Next("bob@example.com")
}

func (s *docsShell) addProvider(line string) {
	line = regexp.MustCompile(`"metadata_url": "[^"]+"`).ReplaceAllString(line, `"metadata_url": "`+ssotest.NewIDP(s.t, nil).EntityID()+`"`)
	token := s.configure("allow_private_providers").serve().Field("access_token")
	s.set("TOKEN", token).run(line).WantSuccess(`"acs_url":"https://example.com/saml/AA0001.okta/acs"`, `"entity_id":`)
}

func (s *docsShell) mailbox() *harness.Mailbox {
	return harness.NewMailbox(s.t, filepath.Join(s.dataDir(), "mail"))
}

func (s *docsShell) readMail(line string) {
	s.Start()
	var newest string
	for _, email := range []string{"pat@example.com", "ada@example.com"} {
		s.Client().Post("acme", "/auth/forgot-password", map[string]string{"email": email}).WantStatus(200)
		newest = s.mailbox().Next(email).Link()
	}
	s.run(strings.Replace(line, "PATH", s.dataDir()+"/mail", 1)).WantSuccess(newest + "\n")
}

// dumpAndRestore wants a session to outlive the documented pg_dump and this line.
func (s *docsShell) dumpAndRestore(restore string) {
	from, to := harness.Postgres(s.t).Database, harness.Postgres(s.t).Database
	s.CLI("copy", "--to", from).WantSuccess()
	ada := s.configure("database " + from + "\nmaster_key {file." + s.dataDir() + "/master.key}").serve().SignedIn()
	s.set("DATABASE_URL", from).set("NEW_DATABASE_URL", to).run(docsBlock(s.t, "operations", "pg_dump"))
	s.run(restore)
	s.Restart(func(o *harness.Options) { o.Config = strings.Replace(o.Config, from, to, 1) })
	ada.Get("acme", "/").WantStatus(200)
}

// release runs the real command, but the `go build` that it starts writes a small script in place of Caddy.
func (s *docsShell) release() {
	line := docsBlock(s.t, "install", "./cmd/release")
	compiler, err := exec.LookPath("go")
	operateMust(s.t, err)
	s.write("bin/go", `#!/bin/sh
[ "$1" = build ] || exec '`+compiler+`' "$@"
while [ "$1" != -o ]; do shift; done
printf '#!/bin/sh\necho built for %s\n' "$GOOS/$GOARCH" > "$2"
`)
	// go run puts its own folder first on the PATH of what it runs, unless that is set again.
	args := slices.Concat([]string{"run", "-exec", "env 'PATH=" + s.home + "/bin:" + os.Getenv("PATH") + "'"}, strings.Fields(line)[2:], []string{"-out", s.home + "/dist"})
	cmd := exec.Command(compiler, args...)
	cmd.Dir = testenv.Root(s.t)
	s.finish(cmd).WantSuccess("checksums.txt")
	s.dir = s.home + "/dist"
}
