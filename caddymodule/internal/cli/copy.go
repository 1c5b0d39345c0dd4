package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/caddymodule/internal/caddyenv"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

func copyCommand() *cobra.Command {
	cmd := onExistingStore(&cobra.Command{Use: "copy --to URL", Short: "Copies everything from SQLite into an empty Postgres database", Args: cobra.NoArgs}, copyStore)
	cmd.Flags().String("to", "", "A postgres:// URL; {env.X} and {file.X} keep its password off the command line")
	return cmd
}

func copyStore(r run) error {
	if r.Settings.Storage.Database != "" {
		return errors.New("this configuration already uses Postgres; run copy with the one that has no database option")
	}
	url, err := caddyenv.Expand(r.flag("to"))
	if err == nil {
		err = sqlstore.CheckPostgresURL(url)
	}
	if err != nil {
		return fmt.Errorf("--to: %w", err)
	}
	done, err := r.Node.Store.CopyTo(r.ctx, url)
	if err != nil {
		return err
	}
	return r.print(done, func(w io.Writer) {
		total := 0
		for _, rows := range done.Rows {
			total += rows
		}
		fmt.Fprintf(w, "Copied %s in %s, and every table reads back the same.\n", count(total, "row"), count(len(done.Rows), "table"))
		if done.Stale {
			fmt.Fprintln(w, "Warning: SQLite changed meanwhile. Stop the server, and copy again into a new database.")
			return
		}
		fmt.Fprintln(w, "What a server writes to SQLite from now on stays behind. Set database to that URL and keep the master key.")
		if file := r.Settings.Storage.MasterKeyFile(); file != "" {
			fmt.Fprintf(w, "For that, add: master_key \"{file.%s}\"\n", file)
		}
	})
}
