// Package bounded is a map of limited size that is safe for concurrent use. It favours the keys that
// recur, so that a flood of new ones does not push out the working set.
package bounded

import (
	"iter"

	"github.com/maypok86/otter/v2"
)

// Map holds values by text keys.
type Map[V any] struct{ table table }

// table hides otter's types. Go compiles a generic type again in every package that can see it, and
// for otter's that takes seconds each time.
type table interface {
	GetIfPresent(key string) (any, bool)
	Set(key string, value any) (any, bool)
	Invalidate(key string) (any, bool)
	All() iter.Seq2[string, any]
	EstimatedSize() int
}

//go:noinline
func newTable(size int) table { return otter.Must(&otter.Options[string, any]{MaximumSize: size}) }

// New returns a map of at most size values.
func New[V any](size int) Map[V] { return Map[V]{newTable(size)} }

// Get returns a key's value, if it is there.
func (m Map[V]) Get(key string) (V, bool) {
	found, _ := m.table.GetIfPresent(key)
	value, ok := found.(V)
	return value, ok
}

// Set stores a value, which may push out another.
func (m Map[V]) Set(key string, value V) { m.table.Set(key, value) }

// DeleteFunc removes the values that del picks, and perhaps one that takes such a value's place meanwhile.
func (m Map[V]) DeleteFunc(del func(V) bool) {
	for key, value := range m.table.All() {
		if del(value.(V)) {
			m.table.Invalidate(key)
		}
	}
}

// Len is about how many values there are.
func (m Map[V]) Len() int { return m.table.EstimatedSize() }
