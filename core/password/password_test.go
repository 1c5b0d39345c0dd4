package password

import (
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/core/fault"
)

func TestMatch(t *testing.T) {
	pool := NewPool()
	hash := func(password string, siblings ...string) string {
		h, err := pool.Hash(t.Context(), password, siblings)
		if err != nil {
			t.Fatal(err)
		}
		return h
	}
	apr1, sha1, django, bcrypt := vectors["apr1"], vectors["SHA-1"], vectors["Django"], vectors["bcrypt"]
	ours := hash(secret)
	sibling := hash("another password", "", apr1, ours)
	otherSalt := hash(secret, apr1)

	for _, tc := range []struct {
		name   string
		hashes []string
		want   []bool
		runs   uint64
	}{
		{"unknown address", nil, nil, 1},
		{"no usable hash", []string{"", secret}, []bool{false, false}, 1},
		{"one salt", []string{sibling, "", ours, ours}, []bool{false, false, true, true}, 1},
		{"two salts", []string{ours, otherSalt}, []bool{true, true}, 2},
		{"imported hash costs today's run too", []string{sha1, "{SHA}" + strings.Repeat("A", 27)}, []bool{true, false}, 2},
		{"bcrypt under two names", []string{bcrypt, "$2a" + bcrypt[3:], ours}, []bool{true, true, true}, 2},
		{"fourth run is left out", []string{ours, apr1, sha1, django, ours}, []bool{true, true, true, false, true}, 3},
		{"three imported hashes", []string{apr1, sha1, django, ours}, []bool{true, true, true, false}, 4},
	} {
		t.Run(tc.name, func(t *testing.T) {
			before := pool.Stats().Runs
			got, err := pool.Match(t.Context(), secret, tc.hashes)
			if runs := pool.Stats().Runs - before; err != nil || !slices.Equal(got, tc.want) || runs != tc.runs {
				t.Errorf("got %v in %d runs, %v; want %v in %d", got, runs, err, tc.want, tc.runs)
			}
		})
	}
}

func TestOutdated(t *testing.T) {
	key := make([]byte, today.keyLength)
	first, second := today.encode([]byte("the first's salt"), key), today.encode([]byte("a different salt"), key)
	for _, tc := range []struct {
		name, hash string
		siblings   []string
		want       bool
	}{
		{"alone", first, nil, false},
		{"holds the shared salt", first, []string{vectors["apr1"], first, second}, false},
		{"has another salt", second, []string{first, second}, true},
		{"imported", vectors["bcrypt"], nil, true},
		{"other parameters", vectors["Argon2id"], nil, true},
		{"short salt", today.encode([]byte("8 bytes."), key), nil, true},
	} {
		if got := Outdated(tc.hash, tc.siblings); got != tc.want {
			t.Errorf("%s: got %v", tc.name, got)
		}
	}
}

func TestLengthLimit(t *testing.T) {
	pool, longest := NewPool(), strings.Repeat("é", MaxLength/2)
	_, hashErr := pool.Hash(t.Context(), longest+"x", nil)
	_, matchErr := pool.Match(t.Context(), longest+"x", nil)
	if !fault.Is(hashErr, fault.ValidationFailed) || !fault.Is(matchErr, fault.ValidationFailed) || pool.Stats().Runs != 0 {
		t.Errorf("got %v and %v after %d runs", hashErr, matchErr, pool.Stats().Runs)
	}
	if _, err := pool.Hash(t.Context(), longest, nil); err != nil {
		t.Error(err)
	}
}
