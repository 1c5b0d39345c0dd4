package view

import (
	"errors"
	"fmt"
)

// Chart is a stacked bar chart. The same figures stand in a table below it, for those who cannot
// see it or want them exactly.
type Chart struct {
	Title  string
	Unit   string   // what a bar stands for, such as "Day"
	Series []string // one or two: the first in the brand's colour, the second hatched in red
	Bars   []Bar
}

// Bar is one column of a [Chart].
type Bar struct {
	Label  string
	Values []int // one for each series
}

// block is one series of one bar. Its measures are percentages, so that the chart takes the width
// it is given and its text keeps its size.
type block struct {
	X, Y, Width, Height string
	Series              int
	Title               string
}

func prepareChart(a args) error {
	c, ok := a["chart"].(Chart)
	if !ok {
		return errors.New("want a view.Chart")
	}
	tallest, totals := 0, make([]int, len(c.Series))
	for _, bar := range c.Bars {
		if len(bar.Values) != len(c.Series) {
			return fmt.Errorf("the bar %q needs one value for each series", bar.Label)
		}
		sum := 0
		for s, value := range bar.Values {
			sum += value
			totals[s] += value
		}
		tallest = max(tallest, sum)
	}
	top := axisTop(tallest)
	percent := func(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }
	var blocks []block
	for i, bar := range c.Bars {
		slot, below := 1/float64(len(c.Bars)), 0.0
		width := min(0.7*slot, 0.08)
		for s, value := range bar.Values {
			if value <= 0 {
				continue
			}
			height := float64(value) / float64(top)
			below += height
			blocks = append(blocks, block{
				X: percent((float64(i)+0.5)*slot - width/2), Y: percent(1 - below), Width: percent(width), Height: percent(height),
				Series: s, Title: fmt.Sprintf("%s, %s: %s", bar.Label, c.Series[s], grouped(value)),
			})
		}
	}
	a["blocks"], a["totals"], a["ticks"] = blocks, totals, []string{grouped(top), grouped(top / 2), "0"}
	if n := len(c.Bars); n > 0 {
		a["first"], a["last"] = c.Bars[0].Label, c.Bars[n-1].Label
	}
	return nil
}

// axisTop returns a round, even number that is at least n.
func axisTop(n int) int {
	for scale := 1; ; scale *= 10 {
		for _, step := range [...]int{2, 4, 6, 8, 10} {
			if step*scale >= n {
				return step * scale
			}
		}
	}
}
