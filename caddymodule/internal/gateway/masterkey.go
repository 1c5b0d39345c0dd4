package gateway

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tenantgate/tenantgate/core/secret"
)

const masterKeyFile = "master.key"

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
		if err := writeKey(path, secret.NewKey(), os.Link); err != nil && !errors.Is(err, fs.ErrExist) {
			return secret.Key{}, err
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return secret.Key{}, err
	}
	key, err := secret.ParseKey(string(text))
	return key, option(path, err)
}

// writeKey puts a whole key file in place with publish. [os.Link] lets only one of two racing processes win.
func writeKey(path string, key secret.Key, publish func(from, to string) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), masterKeyFile+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(key.Text() + "\n")
	if err = errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return publish(draft.Name(), path)
}
