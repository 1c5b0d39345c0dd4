package transient

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/tenantgate/tenantgate/core/secret"
)

// Box keeps values of one type. Names are hashed and values sealed, so that a dump of the store
// yields nothing to use, and a write to it forges nothing.
type Box[T any] struct {
	store Store
	vault *secret.Vault
	kind  string
}

// NewBox returns the box for one kind of value, such as "ticket".
func NewBox[T any](store Store, vault *secret.Vault, kind string) Box[T] {
	return Box[T]{store: store, vault: vault, kind: kind}
}

// Put stores a value, replacing any other of that name.
func (b Box[T]) Put(ctx context.Context, name string, value T, ttl time.Duration) error {
	key, sealed, err := b.seal(name, value)
	if err != nil {
		return err
	}
	return b.store.Put(ctx, key, sealed, ttl)
}

// Add stores a value unless the name is in use. Of concurrent callers, one gets true.
func (b Box[T]) Add(ctx context.Context, name string, value T, ttl time.Duration) (bool, error) {
	key, sealed, err := b.seal(name, value)
	if err != nil {
		return false, err
	}
	return b.store.Add(ctx, key, sealed, ttl)
}

// Replace stores a value only if the name is still in use.
func (b Box[T]) Replace(ctx context.Context, name string, value T, ttl time.Duration) (bool, error) {
	key, sealed, err := b.seal(name, value)
	if err != nil {
		return false, err
	}
	return b.store.Replace(ctx, key, sealed, ttl)
}

// Get returns a value, or nil.
func (b Box[T]) Get(ctx context.Context, name string) (*T, error) {
	return b.read(ctx, name, b.store.Get)
}

// Take removes and returns a value, or nil. Of concurrent callers, at most one gets it.
func (b Box[T]) Take(ctx context.Context, name string) (*T, error) {
	return b.read(ctx, name, b.store.Take)
}

// Delete removes a value, if it is there.
func (b Box[T]) Delete(ctx context.Context, name string) error {
	return b.store.Delete(ctx, b.key(name))
}

func (b Box[T]) key(name string) string {
	return b.kind + ":" + b.vault.MAC(b.kind, name)
}

func (b Box[T]) seal(name string, value T) (key string, sealed []byte, err error) {
	plain, err := json.Marshal(value)
	if err != nil {
		return "", nil, fmt.Errorf("encoding %s: %w", b.kind, err)
	}
	key = b.key(name)
	return key, b.vault.Seal(key, plain), nil
}

func (b Box[T]) read(ctx context.Context, name string, fetch func(context.Context, string) ([]byte, error)) (*T, error) {
	key := b.key(name)
	sealed, err := fetch(ctx, key)
	if err != nil || sealed == nil {
		return nil, err
	}
	plain, err := b.vault.Open(key, sealed)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", b.kind, err)
	}
	value := new(T)
	if err := json.Unmarshal(plain, value); err != nil {
		return nil, fmt.Errorf("decoding %s: %w", b.kind, err)
	}
	return value, nil
}
