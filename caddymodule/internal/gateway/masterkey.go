package gateway

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/internal/durable"
)

const (
	masterKeyFile = "master.key"
	// nextKeyFile holds the new key from before the database needs it until it replaces the old one.
	nextKeyFile = "master.key.next"
)

// masterKey returns the configured key, or the one in the data folder, which it makes for a new database.
func (s Storage) masterKey() (secret.Key, error) {
	if s.MasterKey != "" {
		return secret.ParseKey(s.MasterKey)
	}
	path := filepath.Join(s.DataDir, masterKeyFile)
	// The key is written before the database, so look at them in the opposite order.
	_, noDatabase := os.Stat(filepath.Join(s.DataDir, databaseFile))
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if noDatabase == nil {
			return secret.Key{}, fmt.Errorf("%s is missing beside its database; restore it, or set master_key", path)
		}
		if err := durable.Create(path, newKey); err != nil && !errors.Is(err, fs.ErrExist) {
			return secret.Key{}, err
		}
	}
	return readKey(path)
}

// unlock opens the vault with master, or with the generated key that a rotation is putting in its place.
func (s Storage) unlock(ctx context.Context, store secret.Store, master secret.Key) (*secret.Vault, error) {
	vault, err := secret.Unlock(ctx, store, master)
	if err == nil || s.MasterKey != "" {
		return vault, err
	}
	// In this order, since the first is renamed to the second.
	for _, name := range []string{nextKeyFile, masterKeyFile} {
		if vault, err := unlockWith(ctx, store, filepath.Join(s.DataDir, name)); err == nil {
			return vault, nil
		}
	}
	return nil, err
}

func unlockWith(ctx context.Context, store secret.Store, path string) (*secret.Vault, error) {
	key, err := readKey(path)
	if err != nil {
		return nil, err
	}
	return secret.Unlock(ctx, store, key)
}

// MasterKeyFile is where the generated master key is, and "" when master_key is configured.
func (s Storage) MasterKeyFile() string {
	if s.MasterKey != "" {
		return ""
	}
	return filepath.Join(s.DataDir, masterKeyFile)
}

func readKey(path string) (secret.Key, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return secret.Key{}, err
	}
	key, err := secret.ParseKey(string(text))
	return key, option(path, err)
}

// newKey fills a key file.
func newKey(file *os.File) error {
	_, err := file.WriteString(secret.NewKey().Text() + "\n")
	return err
}
