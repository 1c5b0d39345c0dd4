package feed

import (
	"hash/maphash"
	"sync/atomic"
)

// recent holds the entries that were last found, one to a slot. Requests come in bursts from one
// browser to one host, and all but the first are spared the map and its eviction policy. An entry
// here may have left the map, but its mark judges it like any other.
type recent[V any] struct {
	seed  maphash.Seed
	slots [1024]atomic.Pointer[entry[V]]
}

func newRecent[V any]() *recent[V] { return &recent[V]{seed: maphash.MakeSeed()} }

// hash reads only a key's end, where a token has its signature.
func (r *recent[V]) hash(key string) uint64 { return maphash.String(r.seed, key[max(len(key)-32, 0):]) }

// get compares hashes first, so that its time tells nothing of a stranger's token.
func (r *recent[V]) get(key string) *entry[V] {
	hash := r.hash(key)
	if e := r.slots[hash%uint64(len(r.slots))].Load(); e != nil && e.hash == hash && e.key == key {
		return e
	}
	return nil
}

func (r *recent[V]) put(e *entry[V]) { r.slots[e.hash%uint64(len(r.slots))].Store(e) }

func (r *recent[V]) clear() {
	for i := range r.slots {
		r.slots[i].Store(nil)
	}
}
