package core_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

const (
	module = "github.com/tenantgate/tenantgate/"

	whyNoCaddy  = "the rules must serve the gate, the API and the CLI alike, and be tested without building Caddy; pass in what they need from caddymodule"
	whyNoDriver = "the rules must hold on every store; declare a small interface in core and implement it under store/"
)

// forbidden maps a package, and all below it, to the reason why core must not reach it.
var forbidden = map[string]string{
	"github.com/caddyserver":   whyNoCaddy,
	module + "caddymodule":     whyNoCaddy,
	"github.com/jackc":         whyNoDriver,
	"github.com/pressly/goose": whyNoDriver,
	"github.com/redis":         whyNoDriver,
	"modernc.org/sqlite":       whyNoDriver,
	module + "store":           whyNoDriver,
}

func TestCoreReachesNeitherCaddyNorADriver(t *testing.T) {
	if err := testenv.DependOnSources("."); err != nil {
		t.Fatal(err)
	}
	var stderr strings.Builder
	list := exec.Command("go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	list.Stderr = &stderr
	out, err := list.Output()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, stderr.String())
	}

	imports := map[string][]string{}
	var chains [][]string
	for line := range strings.Lines(string(out)) {
		fields := strings.Fields(line)
		imports[fields[0]] = fields[1:]
		if strings.HasPrefix(fields[0], module+"core/") {
			chains = append(chains, fields[:1])
		}
	}
	if len(chains) == 0 {
		t.Fatal("go list found no package in core")
	}

	// Breadth first, so that a failure shows the shortest way there.
	for ; len(chains) > 0; chains = chains[1:] {
		chain := chains[0]
		last := chain[len(chain)-1]
		if why := whyForbidden(last); why != "" {
			t.Errorf("%s\nis not allowed: %s", strings.Join(chain, "\n  imports "), why)
			continue
		}
		for _, next := range imports[last] {
			chains = append(chains, append(slices.Clone(chain), next))
		}
		delete(imports, last)
	}
}

func whyForbidden(pkg string) string {
	for prefix, why := range forbidden {
		if strings.HasPrefix(pkg+"/", prefix+"/") {
			return why
		}
	}
	return ""
}
