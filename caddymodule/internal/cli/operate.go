package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

func operatorCommands() []*cobra.Command {
	return []*cobra.Command{importCommand(), exportCommand(), backupCommand(), copyCommand(), keysCommand(), doctorCommand()}
}

// withoutStore is [onStore] for a command that must not create or migrate the store. Its run has no gateway.
func withoutStore(cmd *cobra.Command, work func(run) error) *cobra.Command {
	withConfig(cmd).RunE = func(cmd *cobra.Command, args []string) error {
		return work(run{ctx: cmd.Context(), cmd: cmd, args: args})
	}
	return cmd
}

// onExistingStore is [onStore] for a command that would seem to succeed on a database that it had just created.
func onExistingStore(cmd *cobra.Command, work func(run) error) *cobra.Command {
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		_, _, err := findSchema(cmd)
		return err
	}
	return onStore(cmd, work)
}

// needAccounts refuses to create a database for a command that adds users, unless they are for
// the one account that a new database has.
func needAccounts(cmd *cobra.Command, _ []string) (err error) {
	if ref, _ := cmd.Flags().GetString("account"); !account.NamesSystem(ref) {
		_, _, err = findSchema(cmd)
	}
	return err
}

// findSchema returns the version of a database that has been set up, and this binary's.
func findSchema(cmd *cobra.Command) (have, want int64, err error) {
	_, db, err := findDatabase(cmd)
	if err != nil {
		return 0, 0, err
	}
	defer db.Close()
	if have, want, err = db.Versions(cmd.Context()); err != nil {
		err = fmt.Errorf("cannot read the database: %w", cmp.Or(errors.Unwrap(err), err))
	} else if have == 0 {
		err = errors.New("the database is empty; check the database option, or begin with `account add`")
	}
	return have, want, err
}

func findDatabase(cmd *cobra.Command) (gateway.Storage, *sqlstore.Existing, error) {
	settings, err := loadSettings(cmd)
	if err != nil {
		return gateway.Storage{}, nil, err
	}
	db, err := settings.Storage.Find()
	if errors.Is(err, gateway.ErrNoDatabase) {
		err = fmt.Errorf("%w; set data_dir, run this as the server's user, or begin with `account add`", err)
	}
	return settings.Storage, db, err
}

// count returns "1 user" or "2 users".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
