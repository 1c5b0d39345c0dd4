package bench

import (
	"context"
	"encoding/json"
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
	"sync"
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
	// alongside, if set, runs during each measurement, until ctx ends.
	alongside func(ctx context.Context)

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
	if text := string(out); err != nil || strings.Contains(text, "Non-2xx") != s.refusals || strings.Contains(text, "Socket errors") {
		b.Fatalf("%s: %v\n%s", s.name, err, text)
	}
	return number(b, wrkRequests, string(out)), number(b, wrkRate, string(out))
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
func interleave(b *testing.B, rounds int, setups ...*setup) {
	setups = slices.Clone(setups)
	for _, s := range setups {
		s.load(b, time.Second)
	}
	for range rounds {
		for _, s := range setups {
			s.measure(b)
		}
		slices.Reverse(setups)
	}
}

func (s *setup) measure(b *testing.B) {
	if s.alongside != nil {
		ctx, stop := context.WithCancel(b.Context())
		var job sync.WaitGroup
		job.Go(func() { s.alongside(ctx) })
		defer func() { stop(); job.Wait() }()
	}
	cpu, mallocs := cpuTime(b, s.node.Pid(), s.peer), memory(b, s.node).Mallocs
	requests, perSecond := s.load(b, *roundTime)
	s.perSecond = append(s.perSecond, perSecond)
	s.cpuMicros = append(s.cpuMicros, float64((cpuTime(b, s.node.Pid(), s.peer)-cpu).Microseconds())/requests)
	s.allocations = append(s.allocations, (memory(b, s.node).Mallocs-mallocs)/requests)
}

func procFile(b testing.TB, pid int, name string) string {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, name))
	must(b, err)
	return string(text)
}

func cpuTime(b testing.TB, pids ...int) (total time.Duration) {
	for _, pid := range pids {
		if pid == 0 {
			continue
		}
		_, afterName, _ := strings.Cut(procFile(b, pid, "stat"), ") ")
		for _, field := range strings.Fields(afterName)[11:13] { // user and system time, in hundredths
			ticks, err := strconv.Atoi(field)
			must(b, err)
			total += time.Duration(ticks) * 10 * time.Millisecond
		}
	}
	return total
}

type memStats struct{ Mallocs, HeapAlloc float64 }

func memory(b testing.TB, node *harness.Node) memStats {
	var vars struct{ MemStats memStats }
	_, body := get(b, "http://"+node.AdminAddr()+"/debug/vars")
	must(b, json.Unmarshal([]byte(body), &vars))
	return vars.MemStats
}

// liveHeap returns the bytes that survive a collection. Pools empty only on the second.
func liveHeap(b testing.TB, node *harness.Node) float64 {
	for range 2 {
		get(b, "http://"+node.AdminAddr()+"/debug/pprof/heap?gc=1")
	}
	return memory(b, node).HeapAlloc
}

// metric returns one of a node's Prometheus values.
func metric(b testing.TB, node *harness.Node, name string) float64 {
	b.Helper()
	_, body := get(b, "http://"+node.AdminAddr()+"/metrics")
	return number(b, regexp.MustCompile(`(?m)^`+name+` (\S+)`), body)
}

const mib = 1 << 20
