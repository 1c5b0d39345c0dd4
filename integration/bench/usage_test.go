package bench

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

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
	return number(b, regexp.MustCompile(`(?m)^`+regexp.QuoteMeta(name)+` (\S+)`), body)
}

const mib = 1 << 20
