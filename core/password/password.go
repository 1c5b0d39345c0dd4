// Package password hashes passwords with Argon2id and checks them against those hashes and
// the ones that other systems export. Start with [NewPool].
// Which passwords are strong enough, and whose hashes to try, is for the caller to say.
package password

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"fmt"

	"github.com/tenantgate/tenantgate/core/fault"
)

// MaxLength is the longest password, in bytes.
const MaxLength = 1024

// maxRuns bounds the work that one sign-in can cause, however many hashes an address has.
const maxRuns = 3

// Hash returns the password's Argon2id hash in PHC form. The siblings are the stored hashes of
// the same address: it takes the salt of the first that has today's parameters, so that one run
// of [Pool.Match] checks them all.
func (p *Pool) Hash(ctx context.Context, password string, siblings []string) (string, error) {
	if err := checkLength(password); err != nil {
		return "", err
	}
	salt := sharedSalt(siblings)
	if salt == nil {
		salt = make([]byte, saltLength)
		rand.Read(salt)
	}
	keys, err := p.derive(ctx, password, []recipe{today.recipe(salt)})
	if err != nil {
		return "", err
	}
	return today.encode(salt, keys[0]), nil
}

// Match reports which of the hashes the password matches. Hashes with the same parameters and
// salt share a run; those that would need a fourth run are false, as are empty and unreadable ones.
//
// If no run has today's parameters, one that has is added, so that an unknown address or a cheap
// imported hash is answered no sooner than any other.
func (p *Pool) Match(ctx context.Context, password string, hashes []string) ([]bool, error) {
	if err := checkLength(password); err != nil {
		return nil, err
	}
	var (
		recipes  []recipe
		runOf    = map[string]int{}
		digests  = make([]digest, len(hashes))
		hasToday bool
	)
	for i, hash := range hashes {
		d, err := parse(hash)
		if err != nil {
			continue
		}
		digests[i] = d
		if _, planned := runOf[d.id]; !planned && len(recipes) < maxRuns {
			runOf[d.id] = len(recipes)
			recipes = append(recipes, d.recipe)
			hasToday = hasToday || d.todaySalt != nil
		}
	}
	if !hasToday {
		recipes = append(recipes, today.recipe(make([]byte, saltLength)))
	}
	keys, err := p.derive(ctx, password, recipes)
	if err != nil {
		return nil, err
	}
	matched := make([]bool, len(hashes))
	for i, d := range digests {
		if run, ok := runOf[d.id]; ok {
			matched[i] = subtle.ConstantTimeCompare(keys[run], d.key) == 1
		}
	}
	return matched, nil
}

// Outdated reports whether a hash that has just matched should be replaced: it is not today's
// Argon2id, or its salt is not the one that [Pool.Hash] would choose. Pass all of the address's
// hashes as siblings, this one included and always in one order, so that they settle on one salt.
func Outdated(hash string, siblings []string) bool {
	own, shared := sharedSalt([]string{hash}), sharedSalt(siblings)
	return own == nil || shared != nil && string(own) != string(shared)
}

// Check reports why [Pool.Match] could never match the hash: its format is unknown, it is damaged,
// or its cost would stall other sign-ins. The error is a [fault.Error] and quotes no part of the hash.
func Check(hash string) error {
	if _, err := parse(hash); err != nil {
		return fault.Invalid("password_hash", "The password hash %v.", err)
	}
	return nil
}

func checkLength(password string) error {
	if len(password) > MaxLength {
		return fault.Invalid("password", "The password is longer than %d bytes.", MaxLength)
	}
	return nil
}

// sharedSalt returns the salt of the first hash that has today's parameters, or nil.
func sharedSalt(hashes []string) []byte {
	for _, hash := range hashes {
		if d, err := parse(hash); err == nil && d.todaySalt != nil {
			return d.todaySalt
		}
	}
	return nil
}

// derive runs the recipes in one turn of the pool, so that a sign-in queues only once.
func (p *Pool) derive(ctx context.Context, password string, recipes []recipe) ([][]byte, error) {
	var memory int64
	for _, r := range recipes {
		memory = max(memory, r.memory)
	}
	release, err := p.acquire(ctx, memory)
	if err != nil {
		return nil, err
	}
	defer release()

	keys := make([][]byte, len(recipes))
	for i, r := range recipes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.runs.Add(1)
		if keys[i], err = r.derive([]byte(password)); err != nil {
			return nil, fmt.Errorf("hash a password: %w", err)
		}
	}
	return keys, nil
}
