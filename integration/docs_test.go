package integration_test

// Every Caddyfile and command in README.md and docs/ is checked against the real binary.
//
// A block marked caddyfile may be a whole file or a fragment. It must pass `caddy validate` as it
// is, or in one of docsWrappings. So must a json block that has "apps".
//
// Each line of an sh or console block is run by one of docsRuns or validated by one of docsChecks,
// and fails if none takes it. So is inline code that looks like a command. docs/install.md tells
// readers which is which.
//
// In a configuration, {env.X}, {file.X} and paths below /etc, /opt, /run, /srv, /usr and /var get
// stand-ins, chosen by their names: see docsValue and docsFile.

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

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const (
	docsKey    = "MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="
	docsGlobal = "{\ntenantgate {\ndomain example.com\n}\n}\n"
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
	docsFence  = regexp.MustCompile("(?ms)^[ \t]*```(\\w*)[^\n]*\n(.*?)^[ \t]*```")
	docsInline = regexp.MustCompile("`([^`]+)`")
	// docsLooksLikeCommand is a well-known program with arguments, any program with a flag, or a script of ours.
	docsLooksLikeCommand = regexp.MustCompile(`^(\$|caddy|xcaddy|go|git|curl|sudo|docker|systemctl|openssl|htpasswd|npm|psql|sqlite3|pg_\w+) |^[a-z][\w.-]* (\S+ )*--?[a-z]|^(\.ci|docs/images)/\w+$`)
	docsSecret           = regexp.MustCompile(`\{(?:env\.|file\.|\$)([^}]+)\}`)
	docsPath             = regexp.MustCompile(`([\s"=])(/(?:etc|opt|run|srv|usr|var)/[^\s"&]+)`)
)

func TestTheDocsHoldOnlyWhatWorks(t *testing.T) {
	t.Parallel()
	root := os.DirFS(testenv.Root(t))
	pages, _ := fs.Glob(root, "docs/*.md")
	nested, _ := fs.Glob(root, "docs/*/*.md")
	m := newDocsManual(t)
	for _, page := range slices.Concat([]string{"README.md", "Caddyfile.example"}, pages, nested) {
		text := repositoryText(t, page)
		if filepath.Ext(page) != ".md" {
			text = "```caddyfile\n" + text + "```"
		}
		for _, e := range m.examples(text) {
			t.Run(page, func(t *testing.T) {
				if problem := e.problem(t); problem != "" {
					t.Errorf("%s\n%s", e.text, problem)
				}
			})
		}
	}
	if len(m.seen) < 80 {
		t.Errorf("found only %d examples", len(m.seen))
	}
}

func TestTheDocsCheckSeesMistakes(t *testing.T) {
	t.Parallel()
	m := newDocsManual(t)
	block := func(kind, body string) string { return "```" + kind + "\n" + body + "\n```" }
	edited := func(kind, marker, right, wrong string) string {
		return block(kind, strings.Replace(docsBlock(t, "install", marker), right, wrong, 1))
	}
	for text, want := range map[string]string{
		block("caddyfile", "signup maybe"):                         "signup",
		block("sh", "make install"):                                "no rule",
		block("sh", "caddy tenantgate doctor && true"):             "no rule",
		block("zsh", "true"):                                       "no rule",
		block("", "$ caddy version"):                               "mark the block",
		block("sh", "caddy tenantgate backup"):                     "wrong arguments",
		block("sh", "caddy tenantgate backup /srv/a.db"):           "no stand-in",
		block("console", "$ caddy tenantgate account list\nNone"):  "it printed",
		block("sh", "go test ./core/nothing"):                      "core/nothing",
		block("sh", "go test ./core/password -bench Nothing"):      "no Benchmark",
		block("sh", "go test ./core/password -rounds 3"):           "-rounds",
		block("sh", "go test ./core/password -benchtime 3"):        "-benchtime",
		block("sh", "go install ./core/password"):                  "not a program",
		block("sh", "go run ./cmd/caddy tenantgate demo --port 1"): "--port",
		edited("sh", "xcaddy build", " v2.", " v1."):               "xcaddy.json",
		edited("sh", "useradd", "--system", "--sys-user"):          "--sys-user",
		edited("ini", "[Unit]", "Restart=", "Restarts="):           "Restarts",
		edited("dockerfile", "FROM", "golang:1.", "golang:0."):     "go.mod",
		edited("dockerfile", "FROM", "-o /caddy", "-o /out"):       "no stage made",
		"`caddy tenantgate keys turn`":                             "no command turn",
		"`caddy tenantgate import FILE --dry`":                     "--dry",
		"`import --dry`":                                           "no rule",
		"`rsync -a here there`":                                    "no rule",
	} {
		t.Run(want, func(t *testing.T) {
			var problems string
			for _, e := range m.examples(text) {
				problems += e.problem(t)
			}
			if !strings.Contains(problems, want) {
				t.Errorf("%s\nwant a problem with %q; got %q", text, want, problems)
			}
		})
	}
}

// docsManual is what the checks of all pages share.
type docsManual struct {
	env  *harness.Env // for what needs no store
	data string       // a data folder to copy: see docsData
	seen map[string]bool
}

func newDocsManual(t *testing.T) *docsManual {
	return &docsManual{harness.Prepare(t, harness.Options{}), docsData(t), map[string]bool{}}
}

type docsExample struct {
	text    string
	problem func(t *testing.T) string // "" if there is none
}

// examples returns those of a page that no earlier page had.
func (m *docsManual) examples(page string) (found []docsExample) {
	add := func(text string, problem func(t *testing.T) string) {
		if !m.seen[text] {
			m.seen[text], found = true, append(found, docsExample{text, problem})
		}
	}
	for _, block := range docsFence.FindAllStringSubmatch(page, -1) {
		add(block[0], func(t *testing.T) string { return m.blockProblem(t, strings.ToLower(block[1]), block[2]) })
	}
	for _, code := range docsInline.FindAllStringSubmatch(docsFence.ReplaceAllString(page, ""), -1) {
		if line := strings.Join(strings.Fields(code[1]), " "); docsLooksLikeCommand.MatchString(line) {
			add(line, func(t *testing.T) string { return m.inlineProblem(t, line) })
		}
	}
	return found
}

// inlineProblem allows for what a sentence does to a command: it may lack its arguments or its beginning.
func (m *docsManual) inlineProblem(t *testing.T, line string) string {
	if strings.HasPrefix(line, "caddy ") {
		return m.caddyProblem(t, line)
	}
	if docsMatches(`go (get|install|test|mod download)|xcaddy build`, line) {
		return ""
	}
	problem := m.shellProblem(t, "sh", line)
	if problem != "" && m.caddyProblem(t, "caddy tenantgate "+line) == "" {
		return ""
	}
	return problem
}

func (m *docsManual) blockProblem(t *testing.T, kind, body string) string {
	switch kind {
	case "sh", "console":
		return m.shellProblem(t, kind, body)
	case "ini":
		return m.unitProblem(t, body)
	case "dockerfile":
		return m.dockerfileProblem(t, body)
	case "caddyfile", "json":
		if kind == "caddyfile" || strings.Contains(body, `"apps"`) {
			return docsConfigProblem(t, m.env, kind, body)
		}
	case "", "text":
		if slices.ContainsFunc(strings.Split(body, "\n"), docsLooksLikeCommand.MatchString) {
			return "this holds a command; mark the block sh or console"
		}
	case "css", "csv", "js", "nginx", "yaml": // no commands; all but css have tests that use their text
	default:
		return "no rule covers a block of " + kind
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
