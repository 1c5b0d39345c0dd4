package password

import (
	"crypto/sha1" //nolint:gosec // only to check imported hashes
	"crypto/sha256"
	"crypto/sha512"
	"regexp"
	"strings"

	"github.com/GehirnInc/crypt/apr1_crypt"
	"github.com/go-crypt/x/crypt"
)

const (
	minSHACryptRounds     = 1000
	defaultSHACryptRounds = 5000
	maxSHACryptRounds     = 1_000_000
)

// A salt is ASCII without $, since its limit is in bytes and a pattern counts characters.
var (
	shaCryptPattern = regexp.MustCompile(`^\$([56])\$(?:rounds=(\d{1,12})\$)?([ -#%-~]{0,16})\$([./A-Za-z0-9]+)$`)
	apr1Pattern     = regexp.MustCompile(`^(\$apr1\$[ -#%-~]{1,8}\$)([./A-Za-z0-9]{22})$`)
)

// parseSHACrypt reads crypt(3)'s sha256-crypt and sha512-crypt.
func parseSHACrypt(hash string) (digest, error) {
	m := shaCryptPattern.FindStringSubmatch(hash)
	if m == nil {
		return digest{}, errDamaged
	}
	newHash, keyLength := sha256.New, 43
	if m[1] == "6" {
		newHash, keyLength = sha512.New, 86
	}
	rounds := int64(defaultSHACryptRounds)
	if m[2] != "" {
		rounds = max(number(m[2]), minSHACryptRounds)
	}
	switch {
	case len(m[4]) != keyLength:
		return digest{}, errDamaged
	case rounds > maxSHACryptRounds:
		return digest{}, tooCostly("rounds", maxSHACryptRounds)
	}
	derive := func(password []byte) ([]byte, error) {
		return crypt.KeySHACrypt(newHash, password, []byte(m[3]), int(rounds)), nil
	}
	return digest{recipe{derive: derive}, []byte(m[4])}, nil
}

// parseAPR1 reads htpasswd's default format.
func parseAPR1(hash string) (digest, error) {
	m := apr1Pattern.FindStringSubmatch(hash)
	if m == nil {
		return digest{}, errDamaged
	}
	derive := func(password []byte) ([]byte, error) {
		whole, err := apr1_crypt.New().Generate(password, []byte(m[1]))
		return []byte(strings.TrimPrefix(whole, m[1])), err
	}
	return digest{recipe{derive: derive}, []byte(m[2])}, nil
}

// parseSHA1 reads htpasswd's unsalted SHA-1.
func parseSHA1(hash string) (digest, error) {
	key, err := fromBase64(strings.TrimPrefix(hash, "{SHA}"))
	if err != nil || len(key) != sha1.Size {
		return digest{}, errDamaged
	}
	derive := func(password []byte) ([]byte, error) {
		sum := sha1.Sum(password) //nolint:gosec // replaced at the first sign-in
		return sum[:], nil
	}
	return digest{recipe{derive: derive}, key}, nil
}
