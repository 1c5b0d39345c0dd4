package bench

import (
	"fmt"
	"os/exec"
	"regexp"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// BenchmarkGate runs the gate's own benchmark, which needs packages that are out of reach from here.
func BenchmarkGate(b *testing.B) {
	cmd := exec.Command("go", "test", "./caddymodule/internal/gate", "-run", "^$", "-bench", "Gate")
	cmd.Dir = testenv.Root(b)
	out, err := cmd.CombinedOutput()
	if err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	for _, credential := range []string{"bearer", "cookie", "key"} {
		figure := func(part, unit string) float64 {
			return number(b, regexp.MustCompile(fmt.Sprintf(`%s/%s.*\s([\d.]+) %s/op`, part, credential, unit)), string(out))
		}
		goal(figure("check", "ns") <= 1000 && figure("check", "allocs") <= 8, "checking a known %s: %.0f ns and %.0f allocations; all of the gate: %.0f ns and %.0f",
			credential, figure("check", "ns"), figure("check", "allocs"), figure("request", "ns"), figure("request", "allocs"))
	}
}
