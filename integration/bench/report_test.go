package bench

import (
	"fmt"
	"html"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// quantile interpolates between the two nearest values.
func quantile(values []float64, q float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	at := q * float64(len(sorted)-1)
	low := int(at)
	return sorted[low] + (sorted[min(low+1, len(sorted)-1)]-sorted[low])*(at-float64(low))
}

func median(values []float64) float64 { return quantile(values, 0.5) }

// ratios divides round by round.
func ratios(of, to []float64) []float64 {
	each := make([]float64, len(of))
	for i := range of {
		each[i] = of[i] / to[i]
	}
	return each
}

// spread is a median with its quartiles.
func spread(values []float64) string {
	return fmt.Sprintf("%.2f (%.2f–%.2f)", median(values), quantile(values, 0.25), quantile(values, 0.75))
}

func printTable(base *setup, setups ...*setup) {
	fmt.Printf("\n| Set-up | Requests/s | Against %s | CPU per request | Allocations |\n|---|--:|--:|--:|--:|\n", base.name)
	for _, s := range setups {
		fmt.Printf("| %s | %.0f | %s | %.0f µs | %.0f |\n", s.name, median(s.perSecond), spread(ratios(s.perSecond, base.perSecond)), median(s.cpuMicros), median(s.allocations))
	}
	fmt.Println()
}

// goal prints whether a figure meets its goal. A miss is reported, not failed: it depends on the machine.
func goal(met bool, format string, args ...any) {
	fmt.Printf("%-7s %s\n", map[bool]string{true: "met", false: "MISSED"}[met], fmt.Sprintf(format, args...))
}

// atLeast prints the goal of one set-up's throughput against another's.
func atLeast(want float64, of, to *setup) {
	each := ratios(of.perSecond, to.perSecond)
	// If rounds are independent, the true median is this near the middle rank 19 times in 20.
	margin := min(1/math.Sqrt(float64(len(each))), 0.5)
	goal(median(each) >= want, "%s against %s: %s, goal %.2f; the median %.3f is uncertain within %.3f–%.3f; by means %.3f",
		of.name, to.name, spread(each), want, median(each), quantile(each, 0.5-margin), quantile(each, 0.5+margin), sum(of.perSecond)/sum(to.perSecond))
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

// drawChart draws each set-up's throughput against the base's, as bars with their quartiles.
func drawChart(b *testing.B, path string, base *setup, setups ...*setup) {
	const left, width, row, top = 290.0, 400.0, 26, 44
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 %d" font-family="system-ui, sans-serif" font-size="13" fill="#1f2430">`+"\n", top+row*len(setups)+12)
	fmt.Fprintf(&svg, `<rect width="100%%" height="100%%" rx="8" fill="#fff"/><text x="16" y="26" font-weight="600">Throughput against %s: median and quartiles of %d rounds</text>`+"\n", base.name, len(base.perSecond))
	for i, s := range setups {
		each, y, color := ratios(s.perSecond, base.perSecond), top+row*i, "#b4bac6"
		if strings.HasPrefix(s.name, "tenantgate") {
			color = "#3b5bdb"
		}
		fmt.Fprintf(&svg, `<text x="%.0f" y="%d" text-anchor="end">%s</text><rect x="%.0f" y="%d" width="%.1f" height="18" rx="3" fill="%s"/>`,
			left-10, y+14, html.EscapeString(s.name), left, y, width*median(each), color)
		fmt.Fprintf(&svg, `<path d="M%.1f %dH%.1f" stroke="#1f2430" stroke-width="1.5"/><text x="%.1f" y="%d">%.2f</text>`+"\n",
			left+width*quantile(each, 0.25), y+9, left+width*quantile(each, 0.75), left+width*quantile(each, 0.75)+8, y+14, median(each))
	}
	must(b, os.WriteFile(path, []byte(svg.String()+"</svg>\n"), 0o644))
}
