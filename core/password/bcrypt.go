package password

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"regexp"

	"github.com/go-crypt/x/bcrypt"
)

const maxBcryptCost = 15

const bcryptSalt, bcryptKey = `([./A-Za-z0-9]{22})`, `([./A-Za-z0-9]{31})`

var (
	bcryptPattern       = regexp.MustCompile(`^\$2[aby]\$(\d\d)\$` + bcryptSalt + bcryptKey + `$`)
	bcryptSHA256Pattern = regexp.MustCompile(`^\$bcrypt-sha256\$(v=2,t=2b,r=|2[ab],)(\d\d?)\$` + bcryptSalt + `\$` + bcryptKey + `$`)
)

// parseBcrypt reads plain bcrypt. Only a password's first 72 bytes count, as they did for the
// system that made the hash.
func parseBcrypt(hash string) (digest, error) {
	m := bcryptPattern.FindStringSubmatch(hash)
	if m == nil {
		return digest{}, errDamaged
	}
	d, err := bcryptDigest(m[1], m[2], m[3], func(password []byte) []byte { return password })
	d.id = "bcrypt" + m[1] + m[2] // no "$" parts the salt from the key
	return d, err
}

// parseBcryptSHA256 reads passlib's format, which gives bcrypt a digest of the password.
func parseBcryptSHA256(hash string) (digest, error) {
	m := bcryptSHA256Pattern.FindStringSubmatch(hash)
	if m == nil {
		return digest{}, errDamaged
	}
	return bcryptDigest(m[2], m[3], m[4], func(password []byte) []byte {
		h := sha256.New()
		if m[1][0] == 'v' {
			h = hmac.New(sha256.New, []byte(m[3])) // keyed with the salt's characters, not its bytes
		}
		h.Write(password)
		return base64.StdEncoding.AppendEncode(nil, h.Sum(nil))
	})
}

func bcryptDigest(costText, saltText, key string, prepare func(password []byte) []byte) (digest, error) {
	cost := int(number(costText))
	salt, err := bcrypt.Base64Decode([]byte(saltText))
	switch {
	case err != nil, cost < bcrypt.MinCost:
		return digest{}, errDamaged
	case cost > maxBcryptCost:
		return digest{}, tooCostly("the cost", maxBcryptCost)
	}
	derive := func(password []byte) ([]byte, error) { return bcrypt.Key(prepare(password), salt, cost) }
	return digest{recipe{derive: derive}, []byte(key)}, nil
}
