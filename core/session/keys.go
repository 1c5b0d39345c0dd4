package session

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/secret"
)

// KeysSubject is what the change feed says when there is a new signing key.
const KeysSubject = "signing keys"

// StoredKey is a signing key at rest. The highest generation signs.
type StoredKey struct {
	Generation int64
	Sealed     []byte
	CreatedAt  time.Time
}

// KeyStore keeps the signing keys, which all nodes share.
type KeyStore interface {
	// SigningKeys returns all keys, newest first.
	SigningKeys(ctx context.Context) ([]StoredKey, error)
	// AddSigningKey stores a key, or returns [fault.Conflict] if its generation exists.
	AddSigningKey(ctx context.Context, key StoredKey) error
}

// Keys are the ES256 keys that sign access tokens and assertions.
type Keys struct {
	store KeyStore
	vault *secret.Vault
	now   func() time.Time
	cache *feed.Cache[[]signingKey]
}

type signingKey struct {
	private   *ecdsa.PrivateKey
	public    JWK
	retiredAt time.Time // zero for the newest
}

// JWK is a public key as a JSON Web Key.
type JWK struct {
	KeyType   string `json:"kty"`
	Curve     string `json:"crv"`
	X         string `json:"x"`
	Y         string `json:"y"`
	ID        string `json:"kid"`
	Use       string `json:"use"`
	Algorithm string `json:"alg"`
}

const keyLabel = "signing key"

// OpenKeys returns the store's keys, making the first if there is none.
func OpenKeys(ctx context.Context, store KeyStore, vault *secret.Vault, follower *feed.Follower, now func() time.Time) (*Keys, error) {
	k := &Keys{store: store, vault: vault, now: now, cache: feed.NewCache[[]signingKey](follower, 8)}
	stored, err := store.SigningKeys(ctx)
	if err == nil && len(stored) == 0 {
		if err = k.add(ctx, 1); fault.Is(err, fault.Conflict) {
			err = nil // another node was first
		}
	}
	if err != nil {
		return nil, err
	}
	_, err = k.reload(ctx)
	return k, err
}

// Rotate makes a new key sign from now on, and returns its id. Tokens signed by the old one stay
// good until they expire.
func (k *Keys) Rotate(ctx context.Context) (string, error) {
	stored, err := k.store.SigningKeys(ctx)
	if err != nil {
		return "", err
	}
	if err := k.add(ctx, stored[0].Generation+1); err != nil {
		return "", err
	}
	keys, err := k.reload(ctx)
	if err != nil {
		return "", err
	}
	return keys[0].public.ID, nil
}

func (k *Keys) add(ctx context.Context, generation int64) error {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	raw, err := private.Bytes()
	if err != nil {
		return err
	}
	return k.store.AddSigningKey(ctx, StoredKey{Generation: generation, Sealed: k.vault.Seal(keyLabel, raw), CreatedAt: k.now()})
}

// all returns the keys, newest first.
func (k *Keys) all(ctx context.Context) ([]signingKey, error) {
	if keys, ok := k.cache.Get(KeysSubject); ok {
		return keys, nil
	}
	return k.reload(ctx)
}

func (k *Keys) reload(ctx context.Context) ([]signingKey, error) {
	return k.cache.Load(ctx, KeysSubject, func(ctx context.Context) ([]signingKey, []string, error) {
		stored, err := k.store.SigningKeys(ctx)
		if err != nil {
			return nil, nil, err
		}
		if len(stored) == 0 {
			return nil, nil, fault.Unavailable(errors.New("the store has no signing key"))
		}
		keys := make([]signingKey, len(stored))
		for i := range stored {
			if keys[i], err = k.open(stored[i]); err != nil {
				return nil, nil, fault.Unavailable(fmt.Errorf("signing key %d: %w", stored[i].Generation, err))
			}
			if i > 0 {
				keys[i].retiredAt = stored[i-1].CreatedAt
			}
		}
		return keys, []string{KeysSubject}, nil
	})
}

func (k *Keys) open(stored StoredKey) (signingKey, error) {
	raw, err := k.vault.Open(keyLabel, stored.Sealed)
	if err != nil {
		return signingKey{}, err
	}
	private, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), raw)
	if err != nil {
		return signingKey{}, err
	}
	point, err := private.PublicKey.Bytes() // 0x04, x, y
	if err != nil {
		return signingKey{}, err
	}
	x, y := base64.RawURLEncoding.EncodeToString(point[1:33]), base64.RawURLEncoding.EncodeToString(point[33:])
	id := secret.Digest(x + y)[:12] // short, since every token carries it and it only tells our own keys apart
	return signingKey{private: private, public: JWK{KeyType: "EC", Curve: "P-256", X: x, Y: y, ID: id, Use: "sig", Algorithm: "ES256"}}, nil
}

// current reports whether a token that the key signed can still be unexpired. The extra minute
// covers nodes that were late to learn of the rotation.
func (s *Service) current(key signingKey) bool {
	return key.retiredAt.IsZero() || s.Now().Before(key.retiredAt.Add(s.AccessTTL+time.Minute))
}

// PublicKeys returns the keys with which an upstream can check our tokens.
func (s *Service) PublicKeys(ctx context.Context) ([]JWK, error) {
	keys, err := s.Keys.all(ctx)
	var public []JWK
	for _, key := range keys {
		if s.current(key) {
			public = append(public, key.public)
		}
	}
	return public, err
}

// verifier returns the public key with an id. Another node may be signing with a key that the
// feed has not told us of yet, so a miss reads the store again.
func (s *Service) verifier(ctx context.Context, id string) (*ecdsa.PublicKey, error) {
	for _, read := range []func(context.Context) ([]signingKey, error){s.Keys.all, s.Keys.reload} {
		keys, err := read(ctx)
		if err != nil {
			return nil, err
		}
		for _, key := range keys {
			if key.public.ID == id && s.current(key) {
				return &key.private.PublicKey, nil
			}
		}
	}
	return nil, errBadToken
}
