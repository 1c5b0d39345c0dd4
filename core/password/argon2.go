package password

import (
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"

	"golang.org/x/crypto/argon2"
)

// today is the second set of parameters that RFC 9106 recommends.
var today = argon2Params{variant: "id", memoryKiB: 64 << 10, passes: 3, lanes: 4, keyLength: 32}

const (
	saltLength = 16

	maxArgon2Work  = 2 << 30 // memory times passes, in bytes
	maxArgon2Lanes = 64
	// Each pass starts goroutines of its own, however little memory it covers.
	maxArgon2Passes = 256
)

type argon2Params struct {
	variant   string // "i" or "id"
	memoryKiB uint32
	passes    uint32
	lanes     uint8
	keyLength uint32
}

func (a argon2Params) recipe(salt []byte) recipe {
	key := argon2.IDKey
	if a.variant == "i" {
		key = argon2.Key
	}
	r := recipe{
		memory: int64(a.memoryKiB) << 10,
		derive: func(password []byte) ([]byte, error) {
			return key(password, salt, a.passes, a.memoryKiB, a.lanes, a.keyLength), nil
		},
	}
	if a == today && len(salt) == saltLength {
		r.todaySalt = salt
	}
	return r
}

func (a argon2Params) encode(salt, key []byte) string {
	b64 := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2%s$v=%d$m=%d,t=%d,p=%d$%s$%s",
		a.variant, argon2.Version, a.memoryKiB, a.passes, a.lanes, b64(salt), b64(key))
}

// Node's argon2 package has written the parameters in the order m, p, t.
var argon2Pattern = regexp.MustCompile(
	`^\$argon2(id|i)\$(?:v=(\d+)\$)?m=(\d{1,9}),(?:t=(\d{1,9}),p=(\d{1,9})|p=(\d{1,9}),t=(\d{1,9}))\$([^$\s]+)\$([^$\s]*)$`)

func parseArgon2(hash string) (digest, error) {
	m := argon2Pattern.FindStringSubmatch(hash)
	if m == nil {
		return digest{}, errDamaged
	}
	salt, key, err := decode(fromBase64, m[8], m[9])
	memoryKiB, passes, lanes := number(m[3]), number(m[4]+m[7]), number(m[5]+m[6])
	switch {
	case err != nil, passes == 0, lanes == 0, memoryKiB < 8*lanes:
		return digest{}, errDamaged
	case m[2] != "19":
		return digest{}, errors.New("only version 1.3 is supported")
	case memoryKiB > maxMemory>>10:
		return digest{}, tooCostly("memory in MiB", maxMemory>>20)
	case passes > maxArgon2Passes:
		return digest{}, tooCostly("passes", maxArgon2Passes)
	case memoryKiB*passes > maxArgon2Work>>10:
		return digest{}, tooCostly("MiB of memory times passes", maxArgon2Work>>20)
	case lanes > maxArgon2Lanes:
		return digest{}, tooCostly("parallelism", maxArgon2Lanes)
	}
	params := argon2Params{m[1], uint32(memoryKiB), uint32(passes), uint8(lanes), uint32(len(key))} //nolint:gosec // bounded above
	return digest{params.recipe(salt), key}, nil
}
