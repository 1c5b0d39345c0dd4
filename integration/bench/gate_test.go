package bench

import (
	"fmt"
	"os/exec"
	"regexp"
	"testing"
)

// BenchmarkGate runs the gate's own benchmark, which needs packages that are out of reach from here.
func BenchmarkGate(b *testing.B) {
	binary := build(b, "gate", func(dir string) []string { return []string{"test", "-c", "-o", dir, "./caddymodule/internal/gate"} })
	var out []byte
	for range *rounds { // not -count, with which the credentials would not take turns
		round, err := exec.Command(binary, "-test.run", "^$", "-test.bench", "Gate", "-test.benchtime", "200ms").CombinedOutput()
		if err != nil {
			b.Fatalf("%v\n%s", err, round)
		}
		out = append(out, round...)
	}
	figures := func(name, unit string) (runs []float64) {
		pattern := regexp.MustCompile(fmt.Sprintf(`%s.*\s([\d.]+) %s/op`, name, unit))
		for _, line := range pattern.FindAllString(string(out), -1) {
			runs = append(runs, number(b, pattern, line))
		}
		return runs
	}
	cost := func(name string) string {
		times := figures(name, "ns")
		return fmt.Sprintf("%.0f ns (%.0f–%.0f, at best %.0f) and %.0f allocations",
			median(times), quantile(times, 0.25), quantile(times, 0.75), quantile(times, 0), median(figures(name, "allocs")))
	}
	for _, credential := range []string{"bearer", "cookie", "key"} {
		check := "check/" + credential
		goal(median(figures(check, "ns")) <= 1000 && median(figures(check, "allocs")) <= 8,
			"checking a known %s: %s; all of the gate: %s", credential, cost(check), cost("request/"+credential))
	}
	fmt.Printf("Checking 10,000 known bearer tokens in turn: %s\n", cost("check/many"))
}
