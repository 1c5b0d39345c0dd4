package bench

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const connections = 32

// setup is one thing to measure.
type setup struct {
	name       string
	node       *harness.Node
	port       int
	credential string // a header line
	script     string // for wrk, in Lua, in place of the credential
	peer       int    // the id of another process that works for each request
	refusals   bool   // the requests are meant to be refused

	perSecond, cpuMicros, allocations []float64 // one for each round
}

// verify checks that a set-up admits its credential, and refuses it altered or missing.
func (s *setup) verify(b *testing.B, guarded bool) {
	b.Helper()
	at := strings.IndexByte(s.credential+";", ';') - 12
	altered := s.credential[:at] + "AAAA" + s.credential[at+4:]
	for credential, admit := range map[string]bool{s.credential: true, altered: !guarded, "Accept: */*": !guarded} {
		name, value, _ := strings.Cut(credential, ": ")
		status, body := get(b, "http://"+testenv.Addr(s.port)+"/reports", name, value)
		if admit && body != "ok" || !admit && status != http.StatusUnauthorized {
			b.Fatalf("%s: got %d %s, want admission to be %v", s.name, status, body, admit)
		}
	}
}

func get(b testing.TB, url string, header ...string) (int, string) {
	b.Helper()
	r, err := http.NewRequest(http.MethodGet, url, nil)
	must(b, err)
	if len(header) > 0 {
		r.Host = acmeHost
		r.Header.Set(header[0], header[1])
	}
	response, err := http.DefaultClient.Do(r)
	must(b, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(b, err)
	return response.StatusCode, string(body)
}

// luaScript writes a script for wrk.
func luaScript(b *testing.B, text string) string {
	path := filepath.Join(b.TempDir(), "load.lua")
	must(b, os.WriteFile(path, []byte(text), 0o600))
	return path
}

var (
	wrkRequests = regexp.MustCompile(`(\d+) requests in`)
	wrkRate     = regexp.MustCompile(`Requests/sec:\s+([\d.]+)`)
)

// wrk returns the command that loads a set-up.
func (s *setup) wrk(b *testing.B, duration time.Duration, clients int) *exec.Cmd {
	args := []string{"-t1", "-c" + strconv.Itoa(clients), fmt.Sprintf("-d%.0fs", duration.Seconds()), "--timeout", "60s", "-H", "Host: " + acmeHost}
	if s.script != "" {
		args = append(args, "-s", s.script)
	} else {
		args = append(args, "-H", s.credential)
	}
	return exec.Command(testenv.Tool(b, "wrk", "wrk"), append(args, "http://"+testenv.Addr(s.port)+"/reports")...)
}

// load returns how many requests were answered, and how many a second.
func (s *setup) load(b *testing.B, duration time.Duration) (requests, perSecond float64) {
	b.Helper()
	out, err := s.wrk(b, duration, connections).CombinedOutput()
	return s.result(b, string(out), err)
}

// loadDuring loads a set-up until work returns, and for up to a tenth of a second more.
func (s *setup) loadDuring(b *testing.B, work func()) (requests, perSecond float64) {
	b.Helper()
	var out strings.Builder
	cmd := s.wrk(b, time.Hour, connections)
	cmd.Stdout, cmd.Stderr = &out, &out
	must(b, cmd.Start())
	defer func() { _ = cmd.Process.Kill() }()
	work()
	err := errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait())
	return s.result(b, out.String(), err)
}

func (s *setup) result(b *testing.B, out string, err error) (requests, perSecond float64) {
	b.Helper()
	if err != nil || strings.Contains(out, "Non-2xx") != s.refusals || strings.Contains(out, "Socket errors") {
		b.Fatalf("%s: %v\n%s", s.name, err, out)
	}
	return number(b, wrkRequests, out), number(b, wrkRate, out)
}

func number(b testing.TB, pattern *regexp.Regexp, text string) float64 {
	b.Helper()
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		b.Fatalf("no %s in %.2000s", pattern, text)
	}
	n, err := strconv.ParseFloat(match[1], 64)
	must(b, err)
	return n
}

// interleave measures every set-up once a round, in an order that turns round each time, so that
// a machine that drifts treats neighbours alike.
func interleave(b *testing.B, rounds int, measure func(*setup, *testing.B), setups ...*setup) {
	setups = slices.Clone(setups)
	for _, s := range setups {
		s.load(b, time.Second)
	}
	for range rounds {
		for _, s := range setups {
			measure(s, b)
		}
		slices.Reverse(setups)
	}
}

// measure notes one round.
func (s *setup) measure(b *testing.B, round func() (requests, perSecond float64)) {
	cpu, mallocs := cpuTime(b, s.node.Pid(), s.peer), memory(b, s.node).Mallocs
	requests, perSecond := round()
	s.perSecond = append(s.perSecond, perSecond)
	s.cpuMicros = append(s.cpuMicros, float64((cpuTime(b, s.node.Pid(), s.peer)-cpu).Microseconds())/requests)
	s.allocations = append(s.allocations, (memory(b, s.node).Mallocs-mallocs)/requests)
}
