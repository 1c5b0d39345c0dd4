package integration_test

// Every Caddyfile and `caddy …` command in README.md and docs/ is checked against the real binary.
//
// A block marked caddyfile may be a whole file or a fragment. It must pass `caddy validate` as it
// is, or in one of docsWrappings. So must a json block that has "apps".
//
// A command is a line of an sh or console block, or inline code, in which `caddy` begins a command.
// Its subcommand and flags must exist, and in a block the arguments of a tenantgate command must be
// right too. None is carried out, since the hosts and files that they name are not ours.
//
// {env.X}, {file.X} and paths below /etc, /opt, /run, /srv, /usr and /var get stand-ins, chosen by
// their names: see docsValue and docsFile.

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/harness"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const (
	docsKey    = "MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="
	docsGlobal = "{\ntenantgate {\ndomain example.com\n}\n}\n"
	docsNoSuch = "no-such-config"
)

// docsWrappings are the places where a fragment may belong, each with a sign that it does.
var docsWrappings = []struct {
	applies *regexp.Regexp
	layout  string
}{
	{regexp.MustCompile(`^(\s*#.*\n)*\s*\{\s`), "%s"},
	{regexp.MustCompile(`(?m)^\S*[.:(].*\{$`), docsGlobal + "%s"},
	{regexp.MustCompile(`^\s*\w`), "{\ntenantgate {\n%s\n}\n}"},
	{regexp.MustCompile(``), docsGlobal + "example.com {\n%s\n}"},
	{regexp.MustCompile(``), docsGlobal + "example.com {\ntenantgate {\n%s\n}\n}"},
	{regexp.MustCompile(`tenantgate`), "{\n%s\n}"},
}

var (
	docsFence   = regexp.MustCompile("(?ms)^[ \t]*```(\\w*)[^\n]*\n(.*?)^[ \t]*```")
	docsInline  = regexp.MustCompile("`(caddy\\s[^`]+)`")
	docsCommand = regexp.MustCompile(`(?m)(?:^\s*(?:\$ )?|[|&;] +|sudo (?:-u \w+ )?|go run |Exec\w+=)(?:\w+=\S+ +)*(?:\S*/)?caddy +([a-z][^|&;<>#\n]*)`)
	docsWord    = regexp.MustCompile(`(?:"[^"]*"|'[^']*'|\S)+`)
	docsSecret  = regexp.MustCompile(`\{(?:env\.|file\.|\$)([^}]+)\}`)
	docsPath    = regexp.MustCompile(`([\s"=])(/(?:etc|opt|run|srv|usr|var)/[^\s"&]+)`)
	docsUsage   = regexp.MustCompile(`Usage:\s+caddy((?: [a-z][a-z-]*)*)`)
)

func TestTheDocsHoldOnlyWhatWorks(t *testing.T) {
	t.Parallel()
	root := os.DirFS(testenv.Root(t))
	pages, _ := fs.Glob(root, "docs/*.md")
	nested, _ := fs.Glob(root, "docs/*/*.md")
	env, checked := harness.Prepare(t, harness.Options{}), map[string]bool{}
	for _, page := range slices.Concat([]string{"README.md", "Caddyfile.example"}, pages, nested) {
		raw, err := fs.ReadFile(root, page)
		operateMust(t, err)
		text := string(raw)
		if filepath.Ext(page) != ".md" {
			text = "```caddyfile\n" + text + "```"
		}
		check := func(example string, problem func() string) {
			if !checked[example] {
				checked[example] = true
				if problem := problem(); problem != "" {
					t.Errorf("%s:\n%s\n%s", page, example, problem)
				}
			}
		}
		for _, block := range docsFence.FindAllStringSubmatch(text, -1) {
			switch kind, body := strings.ToLower(block[1]), block[2]; {
			case kind == "caddyfile", kind == "json" && strings.Contains(body, `"apps"`):
				check(body, func() string { return docsConfigProblem(t, env, kind, body) })
			case slices.Contains([]string{"sh", "bash", "console", "ini", ""}, kind):
				for _, command := range docsCommand.FindAllStringSubmatch(strings.ReplaceAll(body, "\\\n", ""), -1) {
					check(command[1], func() string { return docsCommandProblem(env, command[1], true) })
				}
			}
		}
		for _, code := range docsInline.FindAllStringSubmatch(docsFence.ReplaceAllString(text, ""), -1) {
			check(code[1], func() string { return docsCommandProblem(env, code[1][len("caddy "):], false) })
		}
	}
	if len(checked) < 40 {
		t.Errorf("found only %d examples", len(checked))
	}
}

func TestTheDocsCheckSeesMistakes(t *testing.T) {
	t.Parallel()
	env := harness.Prepare(t, harness.Options{})
	for _, command := range []string{"tenantgate imports x", "tenantgate keys turn", "tenantgate import x --dry", "tenantgate backup", "walk"} {
		if docsCommandProblem(env, command, true) == "" {
			t.Errorf("caddy %s passes", command)
		}
	}
	if docsConfigProblem(t, env, "caddyfile", "signup maybe") == "" {
		t.Error("a wrong option passes")
	}
}

func docsCommandProblem(env *harness.Env, command string, whole bool) string {
	var args []string
	for _, word := range docsWord.FindAllString(command, -1) {
		if word = strings.Trim(word, `"'[]`); word != "…" {
			args = append(args, word)
		}
	}
	// With a configuration that is not there, a command stops right after its arguments are checked.
	if whole && args[0] == "tenantgate" && len(args) > 1 && args[1] != "demo" && !slices.Contains(args, "--help") {
		if r := env.Caddy("", append(args, "--config", docsNoSuch)...); !strings.Contains(r.Stdout+r.Stderr, docsNoSuch+":") {
			return r.Stdout + r.Stderr
		}
		return ""
	}
	r := env.Caddy("", append(args, "--help")...)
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

func docsConfigProblem(t *testing.T, env *harness.Env, kind, text string) (problem string) {
	dir := t.TempDir()
	text = docsSecret.ReplaceAllStringFunc(text, func(placeholder string) string { return docsValue(t, dir, placeholder) })
	text = docsPath.ReplaceAllStringFunc(text, func(match string) string { return match[:1] + docsFile(t, dir, match[1:]) })
	validate := func(name, text string) bool {
		path := filepath.Join(dir, name)
		operateMust(t, os.WriteFile(path, []byte(text), 0o600))
		r := env.Caddy("", "validate", "--config", path)
		lines := strings.Split(strings.TrimSpace(r.Stderr), "\n")
		problem += "→ " + lines[len(lines)-1] + "\n"
		return r.Status == 0
	}
	if kind == "json" {
		if validate("caddy.json", text) {
			return ""
		}
		return problem
	}
	for _, w := range docsWrappings {
		whole := fmt.Sprintf(w.layout, text)
		if !docsNamesAHost.MatchString(whole) { // a tenantgate block that shows only some other option
			whole = strings.Replace(whole, "tenantgate {", "tenantgate {\ndomain example.com", 1)
		}
		if w.applies.MatchString(text) && validate("Caddyfile", whole) {
			return ""
		}
	}
	return problem
}

var docsNamesAHost = regexp.MustCompile(`(?m)^\s*(url|domain)\s`)

// docsValue returns what stands in for a placeholder. Most secrets may be any text, and so a key.
func docsValue(t *testing.T, dir, placeholder string) string {
	switch name := strings.ToLower(docsSecret.FindStringSubmatch(placeholder)[1]); {
	case strings.Contains(name, "password"):
		return "password"
	case strings.Contains(name, "database"), strings.Contains(name, "postgres"):
		return "postgres://db.example.com/tenantgate"
	case strings.Contains(name, "redis"):
		return "redis://redis.example.com"
	case strings.Contains(name, "smtp"):
		return "smtp://mail.example.com"
	case strings.HasSuffix(name, ".p8"):
		return "{file." + docsFile(t, dir, name) + "}"
	}
	return docsKey
}

// docsFile makes what stands in for a file or a folder, and returns its path.
func docsFile(t *testing.T, dir, path string) string {
	var content bytes.Buffer
	switch path = filepath.Join(dir, filepath.Base(path)); filepath.Ext(path) {
	case "":
		operateMust(t, os.MkdirAll(path, 0o700))
		return path
	case ".pem", ".crt", ".key", ".p8":
		return docsCertificate(t, dir, filepath.Ext(path) == ".key" || filepath.Ext(path) == ".p8")
	case ".png":
		operateMust(t, png.Encode(&content, image.NewGray(image.Rect(0, 0, 16, 16))))
	case ".xml":
		content.WriteString(ssotest.NewIDP(t, time.Now).Metadata())
	}
	operateMust(t, os.WriteFile(path, content.Bytes(), 0o600))
	return path
}

// docsCertificate returns one half of a pair that is the same throughout a folder.
func docsCertificate(t *testing.T, dir string, wantKey bool) string {
	cert, key := filepath.Join(dir, "pair.crt"), filepath.Join(dir, "pair.key")
	if _, err := os.Stat(cert); err != nil {
		madeCert, madeKey := testenv.Certificate(t)
		operateMust(t, errors.Join(os.Rename(madeCert, cert), os.Rename(madeKey, key)))
	}
	if wantKey {
		return key
	}
	return cert
}
