package gateway

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/tenantgate/tenantgate/store/sqlstore"
)

// ErrNoDatabase says that the data folder has no SQLite file.
var ErrNoDatabase = errors.New("there is no database")

// DatabaseFile is where SQLite keeps everything, and "" with Postgres.
func (s Storage) DatabaseFile() string {
	if s.Database != "" {
		return ""
	}
	return filepath.Join(s.DataDir, databaseFile)
}

// Find opens the database as it is. Unlike [OpenNode], it creates and migrates nothing.
func (s Storage) Find() (*sqlstore.Existing, error) {
	if s.Database != "" {
		return sqlstore.FindPostgres(s.Database)
	}
	db, err := sqlstore.FindSQLite(s.DatabaseFile())
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w at %s", ErrNoDatabase, s.DatabaseFile())
	}
	return db, err
}

// CheckMasterKey reports why the master key would not open a database that [Storage.Find] found.
func (s Storage) CheckMasterKey(ctx context.Context, db *sqlstore.Existing) error {
	master, err := s.masterKey()
	if err == nil {
		_, err = s.unlock(ctx, db, master)
	}
	return err
}
