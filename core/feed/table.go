package feed

import "github.com/maypok86/otter/v2"

// table is a bounded map that is safe for concurrent use, and favours the keys that recur.
//
// Keep otter's types behind it. Go compiles a generic type again in every package that can see it,
// and for otter's that takes seconds each time.
type table interface {
	GetIfPresent(key string) (any, bool)
	Set(key string, value any) (any, bool)
	EstimatedSize() int
}

// newTable returns a table of at most size values.
//
//go:noinline
func newTable(size int) table { return otter.Must(&otter.Options[string, any]{MaximumSize: size}) }
