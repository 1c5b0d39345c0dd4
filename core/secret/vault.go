package secret

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
)

// Key is a master key, or the data key that a master key wraps.
type Key [32]byte

// NewKey returns a random key.
func NewKey() Key { return Key(random(len(Key{}))) }

// ParseKey reads 32 bytes in base64, standard or URL-safe, with or without padding.
func ParseKey(text string) (Key, error) {
	text = strings.NewReplacer("-", "+", "_", "/", "=", "").Replace(strings.TrimSpace(text))
	raw, err := base64.RawStdEncoding.DecodeString(text)
	if err != nil || len(raw) != len(Key{}) {
		return Key{}, errors.New("must be 32 bytes in base64; make one with `openssl rand -base64 32`")
	}
	return Key(raw), nil
}

// Text returns the key in the form that [ParseKey] reads.
func (k Key) Text() string { return base64.StdEncoding.EncodeToString(k[:]) }

// Vault seals and authenticates data under keys derived from one [Key].
type Vault struct {
	key  Key
	aead cipher.AEAD
}

// sealVersion leads every sealed value, so that the format can change.
const sealVersion = 1

// NewVault returns the vault of a key.
func NewVault(key Key) *Vault {
	v := &Vault{key: key}
	block, _ := aes.NewCipher(v.Derive("seal"))     // the size is always right
	v.aead, _ = cipher.NewGCMWithRandomNonce(block) // the block is always AES
	return v
}

// Derive returns a 32-byte key that serves one purpose only.
func (v *Vault) Derive(purpose string) []byte {
	mac := hmac.New(sha256.New, v.key[:])
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

// Seal encrypts with AES-GCM. The label says what the value is and whose, so that it cannot be
// moved to another row.
func (v *Vault) Seal(label string, plain []byte) []byte {
	return v.aead.Seal([]byte{sealVersion}, nil, plain, []byte(label)) //nolint:gosec // this AEAD draws its own nonce
}

// Open reverses [Vault.Seal].
func (v *Vault) Open(label string, sealed []byte) ([]byte, error) {
	if len(sealed) == 0 || sealed[0] != sealVersion {
		return nil, errors.New("sealed value has an unknown format")
	}
	plain, err := v.aead.Open(nil, nil, sealed[1:], []byte(label))
	if err != nil {
		return nil, fmt.Errorf("opening sealed value: %w", err)
	}
	return plain, nil
}

// MAC returns the HMAC-SHA256 of the parts as URL-safe text.
func (v *Vault) MAC(parts ...string) string {
	mac := hmac.New(sha256.New, v.Derive("mac"))
	for _, part := range parts {
		_, _ = fmt.Fprintf(mac, "%d:%s", len(part), part)
	}
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

// Store keeps the data key, wrapped by the master key.
type Store interface {
	// DataKey returns the stored key. If there is none it stores candidate; of concurrent
	// callers, all get the same answer.
	DataKey(ctx context.Context, candidate []byte) ([]byte, error)
}

const dataKeyLabel = "data key"

// ErrWrongMasterKey is what [Unlock] says of a key that does not open the store.
var ErrWrongMasterKey = errors.New("the master key is not the one that this database was set up with")

// Unlock returns the vault of a store. The master key only wraps a data key kept in the store,
// so that changing it rewrites one row and spoils no code, token or running node.
func Unlock(ctx context.Context, store Store, master Key) (*Vault, error) {
	wrapped, err := store.DataKey(ctx, NewVault(NewKey()).Wrap(master))
	if err != nil {
		return nil, err
	}
	key, err := NewVault(master).Open(dataKeyLabel, wrapped)
	if err != nil || len(key) != len(Key{}) {
		return nil, ErrWrongMasterKey
	}
	return NewVault(Key(key)), nil
}

// Wrap returns the vault's key sealed by a master key, as a [Store] keeps it.
func (v *Vault) Wrap(master Key) []byte {
	return NewVault(master).Seal(dataKeyLabel, v.key[:])
}
