package integration_test

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

var (
	docsAbsolute = regexp.MustCompile(`(?:^|[ ='"])/\S*`)
	docsSudo     = regexp.MustCompile(`^sudo (-u \w+ )?`)
)

// docsFailure ends a rule by a panic, where the test of these checks could not watch a t.Fatal.
type docsFailure string

// docsData returns a data folder with the account acme, its owner ada, and pat.
func docsData(t *testing.T) string {
	env := harness.Prepare(t, harness.Options{})
	env.AddAccount("acme")
	env.AddUser("ada@example.com", "acme", harness.Password, "owner")
	env.CLIWithInput("email\npat@example.com\n", "import", "-", "--account", "acme").WantSuccess()
	return env.DataDir
}

// docsShell is the installation that one block runs in.
type docsShell struct {
	*harness.Env
	t         *testing.T
	home      string
	dir       string // where lines run, if not in home
	variables []string
	printed   string // by the last line
}

// docsOutput is what a line printed.
type docsOutput struct{ Stdout string }

func (o docsOutput) WantSuccess(texts ...string) {
	for _, text := range texts {
		if !strings.Contains(o.Stdout, text) {
			panic(docsFailure(fmt.Sprintf("want %q; it printed\n%s", text, o.Stdout)))
		}
	}
}

func (s *docsShell) install(data string) {
	if s.Env != nil {
		return
	}
	s.Env = harness.Prepare(s.t, asDocumented(documentedBlock(s.t, "README.md", "reverse_proxy")))
	s.home = filepath.Dir(s.ConfigFile)
	operateMust(s.t, os.MkdirAll(filepath.Join(s.home, "bin"), 0o700))
	operateMust(s.t, exec.Command("cp", "-pR", data, s.dataDir()).Run())
}

func (s *docsShell) dataDir() string { return filepath.Join(s.home, "caddy", "tenantgate") }

// standIns keeps the documented paths within the installation.
func (s *docsShell) standIns() *strings.Replacer {
	return strings.NewReplacer("/etc/caddy/", s.home+"/", "/var/lib/", s.home+"/", "/var/backups/", s.home+"/", "/usr/local/bin/", s.home+"/bin/")
}

func (s *docsShell) set(name, value string) *docsShell {
	s.variables = append(s.variables, name+"="+value)
	return s
}

// configure adds to the global tenantgate block.
func (s *docsShell) configure(options string) *docsShell {
	s.Configure(func(o *harness.Options) {
		o.Config = strings.Replace(o.Config, "tenantgate {", "tenantgate {\n"+options, 1)
	})
	return s
}

func (s *docsShell) write(name, text string) {
	operateMust(s.t, os.WriteFile(filepath.Join(s.home, name), []byte(text), 0o700))
}

// run gives a line to the shell, where it must succeed. Whatever host curl is given, it reaches this gateway.
func (s *docsShell) run(line string) docsOutput {
	line = s.standIns().Replace(docsSudo.ReplaceAllString(line, ""))
	for _, path := range docsAbsolute.FindAllString(line, -1) {
		if !strings.Contains(path, s.home) {
			panic(docsFailure("there is no stand-in for " + path))
		}
	}
	curl := fmt.Sprintf(`curl() { command curl -q -sS --fail-with-body --noproxy '*' --connect-to ::%s --cacert %q "$@"; }`, s.Addr(), s.RootCertificate)
	cmd := besideCaddy(s.t, s.Env, "sh", "-c", curl+"\n"+line)
	cmd.Dir, cmd.Env = cmp.Or(s.dir, s.home), append(cmd.Env, s.variables...)
	return s.finish(cmd)
}

func (s *docsShell) finish(cmd *exec.Cmd) docsOutput {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if s.printed = string(out); err != nil {
		panic(docsFailure(fmt.Sprintf("%v\n%s%s", err, out, &stderr)))
	}
	return docsOutput{s.printed}
}
