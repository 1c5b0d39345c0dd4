package bench

import (
	"fmt"
	"regexp"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/argon2"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// BenchmarkLogin compares password sign-ins with bare Argon2id, and loads the gate while 500
// clients sign in. Rate limits are off, or they would turn most of those away unhashed.
func BenchmarkLogin(b *testing.B) {
	proxy, _ := startNginx(b)
	env, ada := startWithUser(b, proxy, harness.Options{})
	const parallel, each = 2, 15
	rate := func(do func()) float64 {
		var group sync.WaitGroup
		var left atomic.Int32
		left.Store(parallel * each)
		began := time.Now()
		for range parallel {
			group.Go(func() {
				for left.Add(-1) >= 0 {
					do()
				}
			})
		}
		group.Wait()
		return parallel * each / time.Since(began).Seconds()
	}
	var bare, ours []float64
	for range *rounds {
		bare = append(bare, rate(func() { argon2.IDKey([]byte(harness.Password), make([]byte, 16), 3, 64<<10, 4, 32) }))
		ours = append(ours, rate(func() {
			if r, err := env.Client().Try("POST", "acme", "/auth/login", map[string]string{"email": email, "password": harness.Password}); err != nil || r.Status != 200 {
				b.Errorf("signing in: %v %v", r, err)
			}
		}))
	}
	goal(median(ratios(ours, bare)) >= 0.9, "%.1f sign-ins a second against %.1f runs of Argon2id: %s, goal 0.90", median(ours), median(bare), spread(ratios(ours, bare)))

	login := &setup{port: env.Port, script: luaScript(b, fmt.Sprintf(
		`wrk.method, wrk.path, wrk.headers["Content-Type"], wrk.body = "POST", "/auth/login", "application/json", '{"email": %q, "password": %q}'`, email, harness.Password))}
	calm := &setup{name: "the gate alone", node: env.Node, port: env.Port, credential: "Authorization: Bearer " + ada.Session.AccessToken}
	hammered := *calm
	hammered.name = "while 500 clients sign in"
	for range *rounds {
		testenv.Eventually(b, "the hash queue to drain", func() bool {
			return metric(b, env.Node, "tenantgate_hash_waiting")+metric(b, env.Node, "tenantgate_hash_running") == 0
		})
		calm.measure(b, func() (float64, float64) { return calm.load(b, *roundTime) })
		hammer, err := testenv.StartProcess(login.wrk(b, time.Minute, 500))
		must(b, err)
		testenv.Eventually(b, "the hash queue to fill", func() bool { return metric(b, env.Node, "tenantgate_hash_waiting") > 200 })
		hammered.measure(b, func() (float64, float64) { return hammered.load(b, *roundTime) })
		hammer.Stop(syscall.SIGINT)
	}
	printTable(calm, calm, &hammered)
	atLeast(0.5, &hammered, calm)
	peak := number(b, regexp.MustCompile(`VmHWM:\s+(\d+) kB`), procFile(b, env.Pid(), "status")) / 1024
	goal(peak < 512, "peak resident memory %.0f MiB, goal 512", peak)
}
