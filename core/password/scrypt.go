package password

import (
	"encoding/hex"
	"regexp"

	"golang.org/x/crypto/scrypt"
)

const maxScryptWork = 1 << 30 // memory times parallelism, in bytes

var (
	scryptPHCPattern = regexp.MustCompile(`^\$scrypt\$ln=([1-3]?\d),r=(\d{1,3}),p=(\d{1,3})\$([^$\s]+)\$([^$\s]*)$`)
	scryptHexPattern = regexp.MustCompile(`^\$scrypt\$(\d{1,12})\$(\d{1,3})\$(\d{1,3})\$([^$]+)\$([^$]*)$`)
)

// parseScryptPHC reads the form of Authelia and passlib: N as its logarithm, and base64.
func parseScryptPHC(hash string) (digest, error) {
	m := scryptPHCPattern.FindStringSubmatch(hash)
	if m == nil {
		return digest{}, errDamaged
	}
	return scryptDigest(1<<number(m[1]), number(m[2]), number(m[3]), fromBase64, m[4], m[5])
}

// parseScryptHex reads N, r and p, then hex. Other software writes base64 after the same prefix,
// with nothing to say how its salt is used, so that is refused.
func parseScryptHex(hash string) (digest, error) {
	m := scryptHexPattern.FindStringSubmatch(hash)
	if m == nil {
		return digest{}, errDamaged
	}
	return scryptDigest(number(m[1]), number(m[2]), number(m[3]), hex.DecodeString, m[4], m[5])
}

func scryptDigest(n, r, p int64, from func(string) ([]byte, error), saltText, keyText string) (digest, error) {
	salt, key, err := decode(from, saltText, keyText)
	memory := 128 * n * r
	switch {
	case err != nil, n < 2, n&(n-1) != 0, r == 0, p == 0:
		return digest{}, errDamaged
	case memory > maxMemory:
		return digest{}, tooCostly("memory in MiB", maxMemory>>20)
	case memory*p > maxScryptWork:
		return digest{}, tooCostly("MiB of memory times parallelism", maxScryptWork>>20)
	}
	derive := func(password []byte) ([]byte, error) {
		return scrypt.Key(password, salt, int(n), int(r), int(p), len(key))
	}
	return digest{recipe{memory: memory, derive: derive}, key}, nil
}
