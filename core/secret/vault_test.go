package secret

import (
	"context"
	"testing"
)

func TestASealedValueOpensOnlyWithItsKeyAndLabel(t *testing.T) {
	vault := NewVault(NewKey())
	sealed := vault.Seal("row 1", []byte("text"))
	if plain, err := vault.Open("row 1", sealed); err != nil || string(plain) != "text" {
		t.Errorf("got %q, %v", plain, err)
	}
	_, moved := vault.Open("row 2", sealed)
	_, foreign := NewVault(NewKey()).Open("row 1", sealed)
	_, cut := vault.Open("row 1", sealed[:5])
	if moved == nil || foreign == nil || cut == nil {
		t.Errorf("want three refusals, got %v, %v and %v", moved, foreign, cut)
	}
	if vault.MAC("ab", "c") == vault.MAC("a", "bc") {
		t.Error("the parts of a MAC run together")
	}
}

type oneRow struct{ wrapped []byte }

func (r *oneRow) DataKey(_ context.Context, candidate []byte) ([]byte, error) {
	if r.wrapped == nil {
		r.wrapped = candidate
	}
	return r.wrapped, nil
}

func TestANewMasterKeyKeepsTheDataKey(t *testing.T) {
	store, old, next := &oneRow{}, NewKey(), NewKey()
	before, err := Unlock(t.Context(), store, old)
	if err != nil {
		t.Fatal(err)
	}
	store.wrapped = before.Wrap(next)
	if _, err := Unlock(t.Context(), store, old); err == nil {
		t.Error("the old master key still works")
	}
	if after, err := Unlock(t.Context(), store, next); err != nil || after.MAC("x") != before.MAC("x") {
		t.Errorf("the new master key gives another vault: %v", err)
	}
}
