package password

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Bounds that hold for every format. The bounds on time are beside each one, and allow
// a few seconds a run: well above any system's default, and too little to stall the pool.
const (
	maxHashLength = 512
	maxMemory     = 256 << 20
	minKeyLength  = 16 // a shorter key would let wrong passwords match
)

// A recipe is one run of a hash function, with its parameters and salt.
type recipe struct {
	id        string // equal for recipes that derive the same key
	memory    int64  // bytes that a run takes, where that matters
	todaySalt []byte // the salt, if the parameters are today's
	derive    func(password []byte) ([]byte, error)
}

// A digest is a stored hash: the key that its recipe derives from the right password.
type digest struct {
	recipe
	key []byte
}

// formats lists what can be checked. Errors complete the sentence "The password hash …".
var formats = []struct {
	prefix, name string
	parse        func(hash string) (digest, error)
}{
	{"$argon2d$", "Argon2d", unsupported},
	{"$argon2", "Argon2", parseArgon2},
	{"$2x$", "the faulty 2x variant of bcrypt", unsupported},
	{"$2", "bcrypt", parseBcrypt},
	{"$bcrypt-sha256$", "bcrypt-sha256", parseBcryptSHA256},
	{"$scrypt$ln=", "scrypt", parseScryptPHC},
	{"$scrypt$", "scrypt", parseScryptHex},
	{"$pbkdf2", "PBKDF2", parsePBKDF2Passlib},
	{"pbkdf2_", "PBKDF2", parsePBKDF2Django},
	{"$5$", "sha256-crypt", parseSHACrypt},
	{"$6$", "sha512-crypt", parseSHACrypt},
	{"$apr1$", "apr1", parseAPR1},
	{"{SHA}", "SHA-1", parseSHA1},
	{"$y$", "yescrypt", unsupported},
	{"$1$", "md5-crypt", unsupported},
}

var errDamaged = errors.New("is damaged or cut short")

func parse(hash string) (digest, error) {
	switch {
	case hash == "":
		return digest{}, errors.New("is empty")
	case len(hash) > maxHashLength:
		return digest{}, fmt.Errorf("is longer than %d bytes", maxHashLength)
	}
	for _, f := range formats {
		if !strings.HasPrefix(hash, f.prefix) {
			continue
		}
		d, err := f.parse(hash)
		if err == nil && len(d.key) < minKeyLength {
			err = fmt.Errorf("has a key of fewer than %d bytes", minKeyLength)
		}
		if err != nil {
			return digest{}, fmt.Errorf("looks like %s, but %w", f.name, err)
		}
		if d.id == "" {
			// Everything but the key, which comes last and of which only the length counts.
			d.id = hash[:strings.LastIndexAny(hash, "$}")+1] + strconv.Itoa(len(d.key))
		}
		return d, nil
	}
	return digest{}, errors.New("is in no known format (a password in plain text is not accepted)")
}

func unsupported(string) (digest, error) {
	return digest{}, errors.New("that is not supported")
}

func tooCostly(what string, limit int) error {
	return fmt.Errorf("is too costly to check: the limit for %s is %d", what, limit)
}

// number reads digits that a pattern has already matched, and kept few enough to fit.
func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

// decode reads a salt and a key with the same decoder.
func decode(from func(string) ([]byte, error), saltText, keyText string) (salt, key []byte, err error) {
	salt, saltErr := from(saltText)
	key, keyErr := from(keyText)
	if saltErr != nil || keyErr != nil {
		return nil, nil, errDamaged
	}
	return salt, key, nil
}

// fromBase64 reads standard base64, padded or not, and passlib's form of it with "." for "+".
func fromBase64(s string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.ReplaceAll(strings.TrimRight(s, "="), ".", "+"))
}
