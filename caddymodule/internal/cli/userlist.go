package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/core/account"
)

func listUsersCommand() *cobra.Command {
	return onExistingStore(&cobra.Command{Use: "list", Short: "Lists the users of all accounts, or of --account", Args: cobra.NoArgs}, listUsers)
}

func listUsers(r run) error {
	accounts := r.allAccounts()
	if r.cmd.Flags().Changed("account") {
		accounts = func(yield func(account.Account, error) bool) { yield(r.account()) }
	}
	rows, cells := []userRow{}, [][]string{{"ACCOUNT", "EMAIL", "ROLE", "STATUS", "NAME"}}
	for a, err := range accounts {
		if err != nil {
			return err
		}
		for u, err := range account.All(func(p account.Page) (account.List[account.User], error) {
			return r.Accounts.Users(r.ctx, account.Operator, a.ID, account.UserFilter{}, p)
		}) {
			if err != nil {
				return err
			}
			status := string(u.Status)
			if !u.Verified() {
				status += ", unverified"
			}
			rows, cells = append(rows, newUserRow(a, u)), append(cells, []string{a.Slug, u.Email, u.Role, status, u.Name})
		}
	}
	return r.print(rows, func(w io.Writer) { writeColumns(w, cells) })
}
