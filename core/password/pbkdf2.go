package password

import (
	"crypto/pbkdf2"
	"crypto/sha1" //nolint:gosec // only to check imported hashes
	"crypto/sha256"
	"crypto/sha512"
	"hash"
	"regexp"
)

const maxPBKDF2Work = 10_000_000 // iterations times the blocks of the key

var (
	pbkdf2PasslibPattern = regexp.MustCompile(`^\$pbkdf2(?:-(sha\d+))?\$(\d{1,12})\$([^$\s]+)\$([^$\s]*)$`)
	pbkdf2DjangoPattern  = regexp.MustCompile(`^pbkdf2_(sha\d+)\$(\d{1,12})\$([^$]+)\$([^$\s]*)$`)

	pbkdf2Hashes = map[string]func() hash.Hash{
		"": sha1.New, "sha1": sha1.New,
		"sha224": sha256.New224, "sha256": sha256.New,
		"sha384": sha512.New384, "sha512": sha512.New,
	}
)

// parsePBKDF2Passlib reads the form of passlib and Authelia, whose salt is base64.
func parsePBKDF2Passlib(stored string) (digest, error) {
	return pbkdf2Digest(pbkdf2PasslibPattern.FindStringSubmatch(stored), fromBase64)
}

// parsePBKDF2Django reads Django's form, whose salt is used as it is written.
func parsePBKDF2Django(stored string) (digest, error) {
	asText := func(s string) ([]byte, error) { return []byte(s), nil }
	return pbkdf2Digest(pbkdf2DjangoPattern.FindStringSubmatch(stored), asText)
}

func pbkdf2Digest(m []string, readSalt func(string) ([]byte, error)) (digest, error) {
	if m == nil {
		return digest{}, errDamaged
	}
	newHash, iterations := pbkdf2Hashes[m[1]], number(m[2])
	salt, saltErr := readSalt(m[3])
	key, keyErr := fromBase64(m[4])
	if newHash == nil || iterations == 0 || saltErr != nil || keyErr != nil {
		return digest{}, errDamaged
	}
	size := newHash().Size()
	blocks := max(1, (len(key)+size-1)/size)
	if limit := maxPBKDF2Work / blocks; iterations > int64(limit) {
		return digest{}, tooCostly("iterations", limit)
	}
	derive := func(password []byte) ([]byte, error) {
		return pbkdf2.Key(newHash, string(password), salt, int(iterations), len(key))
	}
	return digest{recipe{derive: derive}, key}, nil
}
