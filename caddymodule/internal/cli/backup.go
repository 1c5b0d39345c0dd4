package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

func backupCommand() *cobra.Command {
	return withoutStore(&cobra.Command{Use: "backup FILE", Short: "Writes the SQLite database to a new file, even while serving", Args: cobra.ExactArgs(1)}, backUp)
}

// backUp does not migrate, so that a new binary can save the database as the old one left it.
func backUp(r run) error {
	storage, db, err := findDatabase(r.cmd)
	if err != nil {
		return err
	}
	defer db.Close()
	if storage.Database != "" {
		return errors.New("backup is for SQLite; for Postgres run `pg_dump --format=custom --file=FILE URL`, and keep master_key too")
	}
	if err := db.Backup(r.ctx, r.args[0]); err != nil {
		return fmt.Errorf("no backup was written: %w", err)
	}
	keyFile := storage.MasterKeyFile()
	return r.print(map[string]string{"file": r.args[0], "master_key_file": keyFile}, func(w io.Writer) {
		fmt.Fprintf(w, "Backed up to %s.\nA restore also needs the master key, which is not in it: keep a copy of %s.\n",
			r.args[0], cmp.Or(keyFile, "master_key's value"))
	})
}
