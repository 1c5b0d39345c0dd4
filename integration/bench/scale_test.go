package bench

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const (
	tokenLoads = "tenantgate_token_cache_misses_total"
	hostLoads  = "tenantgate_host_cache_misses_total"
)

// BenchmarkScale compares a node that has many sessions, stored and in use, with a node that has one in use.
func BenchmarkScale(b *testing.B) {
	proxy, upstream := startNginx(b)
	small, large := prepare(b, proxy, harness.Options{}), prepare(b, proxy, harness.Options{RateLimit: true, App: floodProvider})
	only, nth := seed(b, small, 100)(0), seed(b, large, *stored)
	inUse, same := make([]seeded, *stored/10), make([]seeded, *stored/10)
	for i, user := range rand.New(rand.NewPCG(1, 2)).Perm(len(inUse)) {
		inUse[i], same[i] = nth(10*user), only
	}

	var smallStarts, largeStarts []float64
	for range *rounds {
		smallStarts, largeStarts = append(smallStarts, startUp(b, small)), append(largeStarts, startUp(b, large))
	}
	spreadActivity(b, large)
	small.Start()
	large.Start()
	goal(median(largeStarts) < 1.5*median(smallStarts), "start-up: %.0f ms with %d sessions, %.0f ms with 100: %s",
		median(largeStarts), *stored, median(smallStarts), spread(ratios(largeStarts, smallStarts)))

	before := liveHeap(b, large.Node)
	visitAll(b, large, inUse)
	each := (liveHeap(b, large.Node) - before) / float64(len(inUse))
	goal(each <= 2048, "a cached session takes %.0f bytes, goal 2048", each)

	one := &setup{name: "one session", node: small.Node, port: small.Port, script: inTurn(b, same)}
	many := &setup{name: fmt.Sprintf("%d in use", len(inUse)), node: large.Node, port: large.Port, script: inTurn(b, inUse)}
	began := time.Now()
	interleave(b, *scaleRounds, (*setup).measureCycle, one, many)
	printTable(one, one, many)
	atLeast(0.9, many, one)
	fmt.Printf("Activity was written for %.0f sessions a second.\n",
		countRows(b, large, `sessions WHERE last_seen_at > ?`, began.UnixMilli())/time.Since(began).Seconds())

	leaving := make([]seeded, min(*logoutRounds*maxLogoutsPerRound, len(inUse)))
	for i, user := range rand.New(rand.NewPCG(3, 4)).Perm(len(inUse))[:len(leaving)] {
		leaving[i] = nth(10*user + 1)
	}
	compareLogouts(b, large, upstream, many.script, leaving)
	flood(b, large, inUse)
}

// startUp asks for health every millisecond, since the harness's pauses are as long as a start.
func startUp(b *testing.B, env *harness.Env) float64 {
	probe, began, took := env.Client(), time.Now(), make(chan time.Duration, 1)
	go func() {
		for ; b.Context().Err() == nil; time.Sleep(time.Millisecond) {
			if answer, err := probe.Try(http.MethodGet, "", "/auth/health", nil); err == nil && answer.Status == http.StatusOK {
				took <- time.Since(began)
				return
			}
		}
	}()
	env.Start()
	defer env.Stop()
	return (<-took).Seconds() * 1000
}

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}

func visit(b *testing.B, env *harness.Env, caller seeded, want int) {
	r, _ := http.NewRequest(http.MethodGet, "http://"+testenv.Addr(env.Port)+"/reports", nil)
	r.Host = caller.slug + ".example.test"
	r.Header.Set("Authorization", "Bearer "+caller.token)
	response, err := client.Do(r)
	if err != nil {
		b.Error(err)
		return
	}
	defer response.Body.Close()
	if _, _ = response.Body.Read(make([]byte, 512)); response.StatusCode != want {
		b.Errorf("got %s, want %d", response.Status, want)
	}
}

func visitAll(b *testing.B, env *harness.Env, callers []seeded) {
	const workers = 8
	var group sync.WaitGroup
	for worker := range workers {
		group.Go(func() {
			for i := worker; i < len(callers) && !b.Failed(); i += workers {
				visit(b, env, callers[i], http.StatusOK)
			}
		})
	}
	group.Wait()
}

// inTurn returns a script that sends each caller's request in turn, from a random place.
func inTurn(b *testing.B, callers []seeded) string {
	var list strings.Builder
	for i, c := range callers {
		// The number keeps Lua from sharing equal strings, so that wrk does the same work for any list.
		fmt.Fprintf(&list, "%06d %s %s\n", i, c.slug, c.token)
	}
	path := filepath.Join(b.TempDir(), "callers")
	must(b, os.WriteFile(path, []byte(list.String()), 0o600))
	return luaScript(b, fmt.Sprintf(`
		local requests, at = {}, 0
		function init()
			for line in io.lines(%q) do
				local n, slug, token = line:match("(%%S+) (%%S+) (%%S+)")
				requests[#requests + 1] = "GET /reports/" .. n .. " HTTP/1.1\r\nHost: " .. slug .. ".example.test\r\nAuthorization: Bearer " .. token .. "\r\n\r\n"
			end
			math.randomseed(os.time())
			at = math.random(#requests)
		end
		function request()
			at = at %% #requests + 1
			return requests[at]
		end`, path))
}
