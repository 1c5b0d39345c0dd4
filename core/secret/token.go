// Package secret makes random tokens and protects what is stored: [Digest] for what we only
// recognise, and a [Vault] for what we must read again or what is short enough to guess.
package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"math/big"
)

// Token returns 32 random bytes as URL-safe text.
func Token() string {
	return base64.RawURLEncoding.EncodeToString(random(32))
}

// Code returns n characters drawn evenly from an ASCII alphabet, for a person to type.
func Code(alphabet string, n int) string {
	code := make([]byte, n)
	for i := range code {
		at, _ := rand.Int(rand.Reader, big.NewInt(int64(len(alphabet)))) // rand.Reader never fails
		code[i] = alphabet[at.Int64()]
	}
	return string(code)
}

// Digest returns the SHA-256 of a token as URL-safe text, which is also PKCE's S256.
func Digest(token string) string {
	sum := sha256.Sum256([]byte(token))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// Equal compares in constant time. An empty secret equals nothing.
func Equal(a, b string) bool {
	return a != "" && subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1
}

func random(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.Read(b) // never fails
	return b
}
