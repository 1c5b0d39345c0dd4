package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/roster"
	"github.com/tenantgate/tenantgate/core/userfile"
	"github.com/tenantgate/tenantgate/internal/durable"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

func exportCommand() *cobra.Command {
	cmd := onExistingStore(&cobra.Command{
		Use: "export [FILE]", Short: "Writes users with their password hashes, to a new file or to standard output", Args: cobra.MaximumNArgs(1),
	}, exportUsers)
	cmd.Flags().String("account", "", "Only this account (default: all but system)")
	cmd.Flags().String("format", "", "csv, tsv, json or ndjson (default: by the file's name, else csv)")
	return cmd
}

func exportUsers(r run) (err error) {
	var only account.Account
	if r.cmd.Flags().Changed("account") {
		if only, err = r.account(); err != nil {
			return err
		}
	}
	path := "-"
	if len(r.args) > 0 {
		path = r.args[0]
	}
	format, err := r.exportFormat(path)
	if err != nil {
		return err
	}
	var done roster.Exported
	write := func(out io.Writer) error {
		w, err := userfile.NewWriter(out, format)
		if err == nil {
			done, err = r.roster().Export(sqlstore.Unhurried(r.ctx), only.ID, w)
		}
		if done.SuperadminsLeftOut > 0 {
			r.cmd.PrintErrf("Left out %s; export those with --account system.\n", count(done.SuperadminsLeftOut, "superadmin"))
		}
		return err
	}
	if path == "-" {
		return write(r.cmd.OutOrStdout())
	}
	if err := durable.Create(path, func(file *os.File) error { return write(file) }); err != nil {
		return err
	}
	return r.print(done, func(w io.Writer) {
		fmt.Fprintf(w, "Exported %s to %s. It holds password hashes: keep it private.\n", count(done.Users, "user"), path)
	})
}

func (r run) exportFormat(path string) (userfile.Format, error) {
	implied, _ := userfile.ParseFormat(strings.TrimPrefix(filepath.Ext(path), ".")) // any other ending implies nothing
	if path == "-" && r.is("json") {
		implied = userfile.JSON
	}
	named, err := userfile.ParseFormat(r.flag("format"))
	return cmp.Or(named, implied, userfile.CSV), err
}
