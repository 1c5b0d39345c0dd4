package integration_test

// The documented commands that are only validated, because they take minutes or change the machine.

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"go/build"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// docsChecks have patterns like those of docsRuns, and come before them.
var docsChecks = []struct {
	pattern string
	problem func(m *docsManual, t *testing.T, line string) string
}{
	{`go test ARGS`, (*docsManual).goTestProblem},
	{`go (install ARGS|run \./cmd/caddy( ARGS)?|run \./cmd/release)`, (*docsManual).goBuildProblem},
	{`go run \./cmd/release ARGS`, docsRunElsewhere("install", "./cmd/release")},
	{`pg_dump ARGS`, docsRunElsewhere("operations", "pg_dump")},
	{`go (get|mod download) \S+`, (*docsManual).moduleProblem},
	{`xcaddy build ARGS`, (*docsManual).xcaddyProblem},
	{`sudo useradd ARGS`, (*docsManual).useraddProblem},
	{`npm ci`, func(_ *docsManual, t *testing.T, line string) string {
		return docsUnless(strings.Contains(repositoryText(t, ".ci/run"), line), ".ci/run does not run it")
	}},
	{`(\.ci|docs/images)/\w+`, (*docsManual).scriptProblem},
}

var (
	docsWord  = regexp.MustCompile(`(?:"[^"]*"|'[^']*'|\S)+`)
	docsUsage = regexp.MustCompile(`Usage:\s+caddy((?: [a-z][a-z-]*)*)`)
)

func docsUnless(ok bool, problem string) string {
	if ok {
		return ""
	}
	return problem
}

// docsRunElsewhere is for a line that one of docsRuns runs first, to have something to work on.
func docsRunElsewhere(page, text string) func(*docsManual, *testing.T, string) string {
	return func(_ *docsManual, t *testing.T, line string) string {
		return docsUnless(line == docsBlock(t, page, text), "only the first such line of docs/"+page+".md is run")
	}
}

func docsWords(line string) (words []string) {
	for _, word := range docsWord.FindAllString(line, -1) {
		if word = strings.Trim(word, `"'[]`); word != "…" {
			words = append(words, word)
		}
	}
	return words
}

// caddyProblem asks the binary whether a command and its flags exist.
func (m *docsManual) caddyProblem(_ *testing.T, line string) string {
	args := docsWords(line)[1:]
	r := m.env.Caddy("", append(args, "--help")...)
	usage := docsUsage.FindStringSubmatch(r.Stdout)
	if r.Status != 0 || usage == nil {
		return r.Stdout + r.Stderr
	}
	// An unknown subcommand gets the help of the command above it.
	if depth := len(strings.Fields(usage[1])); strings.Contains(r.Stdout, "Available Commands:") && len(args) > depth && regexp.MustCompile(`^[a-z]`).MatchString(args[depth]) {
		return "there is no command " + args[depth]
	}
	return ""
}

func docsFlags() *flag.FlagSet {
	flags := flag.NewFlagSet("go", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	return flags
}

// goTestProblem wants the package, its own flags, and a function for each of -run and -bench.
func (*docsManual) goTestProblem(t *testing.T, line string) string {
	flags, sources := docsFlags(), ""
	patterns := map[string]*string{"Test": flags.String("run", "^$", ""), "Benchmark": flags.String("bench", "^$", "")}
	flags.Bool("v", false, "")
	flags.Bool("benchmem", false, "")
	flags.Int("count", 1, "")
	flags.Duration("timeout", 0, "")
	flags.Func("benchtime", "", func(value string) error {
		if docsMatches(`[1-9]\d*x`, value) {
			return nil
		}
		_, err := time.ParseDuration(value)
		return err
	})
	for args := docsWords(line)[2:]; ; args = flags.Args()[1:] {
		if err := flags.Parse(args); err != nil {
			return err.Error()
		}
		if flags.NArg() == 0 {
			break
		} else if flags.Arg(0) == "./..." {
			continue
		}
		pkg, err := build.ImportDir(filepath.Join(testenv.Root(t), flags.Arg(0)), 0)
		if err != nil {
			return err.Error()
		}
		for _, file := range slices.Concat(pkg.TestGoFiles, pkg.XTestGoFiles) {
			text := repositoryText(t, filepath.Join(flags.Arg(0), file))
			for _, own := range regexp.MustCompile(`= flag\.(\w+)\("([\w-]+)"`).FindAllStringSubmatch(text, -1) {
				docsDeclare(flags, own[1], own[2])
			}
			sources += text
		}
	}
	for kind, pattern := range patterns {
		top, _, _ := strings.Cut(*pattern, "/")
		wanted, err := regexp.Compile(top)
		if err != nil {
			return err.Error()
		}
		functions := regexp.MustCompile(`(?m)^func (`+kind+`\w*)\(`).FindAllStringSubmatch(sources, -1)
		if top != "^$" && !slices.ContainsFunc(functions, func(f []string) bool { return wanted.MatchString(f[1]) }) {
			return fmt.Sprintf("no %s matches %s", kind, top)
		}
	}
	return ""
}

func docsDeclare(flags *flag.FlagSet, kind, name string) {
	switch kind {
	case "Bool":
		flags.Bool(name, false, "")
	case "Int":
		flags.Int(name, 0, "")
	case "Duration":
		flags.Duration(name, 0, "")
	default:
		flags.String(name, "", "")
	}
}

// goBuildProblem is for go build, go install and go run.
func (m *docsManual) goBuildProblem(t *testing.T, line string) string {
	flags := docsFlags()
	flags.Bool("trimpath", false, "")
	flags.String("o", "", "")
	if err := flags.Parse(docsWords(line)[2:]); err != nil {
		return err.Error()
	}
	if pkg, err := build.ImportDir(filepath.Join(testenv.Root(t), flags.Arg(0)), 0); err != nil || !pkg.IsCommand() {
		return flags.Arg(0) + " is not a program"
	}
	if _, command, ok := strings.Cut(line, "go run ./cmd/caddy "); ok {
		return m.caddyProblem(t, "caddy "+command)
	}
	return docsUnless(flags.NArg() == 1, "there are words after the package")
}

func (*docsManual) moduleProblem(t *testing.T, line string) string {
	module, version, _ := strings.Cut(line[strings.LastIndex(line, " ")+1:], "@")
	return docsUnless(strings.Contains("\n"+repositoryText(t, "go.sum"), "\n"+module+" "+version), "go.sum has no such module")
}

// xcaddyProblem wants the arguments with which cmd/release's tests run xcaddy.
func (*docsManual) xcaddyProblem(t *testing.T, line string) string {
	var recipe struct {
		Version string `json:"caddy_version"`
		Plugins []struct {
			Path string `json:"module_path"`
		}
	}
	operateMust(t, json.Unmarshal([]byte(repositoryText(t, "xcaddy.json")), &recipe))
	want := "xcaddy build " + recipe.Version
	for _, plugin := range recipe.Plugins {
		want += " --with " + plugin.Path
	}
	want += " --replace " + strings.Fields(repositoryText(t, "go.mod"))[1] + "=."
	return docsUnless(line == want, "by xcaddy.json and go.mod, it is "+want)
}

func (*docsManual) useraddProblem(t *testing.T, line string) string {
	help, err := exec.Command(testenv.Tool(t, "useradd", "passwd"), "--help").Output()
	operateMust(t, err)
	words := docsWords(line)
	for _, word := range words {
		if strings.HasPrefix(word, "-") && !strings.Contains(string(help), " "+word+" ") {
			return "useradd has no " + word
		}
	}
	return docsUnless(strings.Contains(docsBlock(t, "install", "[Unit]"), "User="+words[len(words)-1]+"\n"), "the unit has another user")
}

func (*docsManual) scriptProblem(t *testing.T, line string) string {
	path, err := exec.LookPath(filepath.Join(testenv.Root(t), line))
	if err == nil {
		err = exec.Command(testenv.Tool(t, "bash", "bash"), "-n", path).Run()
	}
	return docsUnless(err == nil, fmt.Sprint(err))
}

// unitProblem has systemd read a unit. Nothing is installed or started.
func (m *docsManual) unitProblem(t *testing.T, unit string) (problem string) {
	for _, command := range regexp.MustCompile(`(?m)^Exec\w+=(.*)`).FindAllStringSubmatch(unit, -1) {
		problem += m.caddyProblem(t, command[1])
	}
	path := filepath.Join(t.TempDir(), "caddy.service")
	operateMust(t, os.WriteFile(path, []byte(strings.ReplaceAll(unit, "/usr/local/bin/caddy", harness.Binary(t))), 0o600))
	remarks, err := exec.Command(testenv.Tool(t, "systemd-analyze", "systemd"), "verify", "--man=no", "--recursive-errors=no", path).CombinedOutput()
	if _, refused := errors.AsType[*exec.ExitError](err); !refused {
		operateMust(t, err)
	}
	// It also remarks on the machine's own units.
	return problem + docsUnless(err == nil && !strings.Contains(string(remarks), "caddy.service"), fmt.Sprintf("%s%v", remarks, err))
}

// dockerfileProblem reads the few instructions that ours has. It needs no Docker.
func (m *docsManual) dockerfileProblem(t *testing.T, text string) (problem string) {
	stage, made := "", map[string]bool{}
	for line := range strings.Lines(strings.TrimSpace(text)) {
		words := strings.Fields(line)
		switch line = strings.Join(words, " "); {
		case line == "", docsMatches(`WORKDIR /\S+|COPY \. \.|FROM caddy:2`, line):
		case docsMatches(`FROM golang:\S+ AS \w+`, line):
			stage = words[3]
			problem += docsUnless(strings.Contains(repositoryText(t, "go.mod"), "\ngo "+strings.TrimPrefix(words[1], "golang:")+"."), "go.mod has another Go")
		case docsMatches(`RUN CGO_ENABLED=0 go build ARGS`, line):
			made["--from="+stage+" "+words[slices.Index(words, "-o")+1]] = true
			problem += m.goBuildProblem(t, strings.Join(words[2:], " "))
		case docsMatches(`COPY --from=\w+ \S+ /usr/bin/caddy`, line):
			problem += docsUnless(made[words[1]+" "+words[2]], "no stage made "+words[2])
		default:
			problem += "no rule covers " + line
		}
	}
	return problem
}
