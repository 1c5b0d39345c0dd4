package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/core/account"
)

func statusCommand(verb string, status account.UserStatus, short string) *cobra.Command {
	cmd := &cobra.Command{Use: verb + " EMAIL", Short: short, Long: short + ", in all its accounts or in --account.", Args: cobra.ExactArgs(1)}
	return onExistingStore(cmd, func(r run) error { return setStatus(r, status) })
}

func setStatus(r run, status account.UserStatus) error {
	members, err := r.namedUsers()
	if err != nil {
		return err
	}
	var rows []userRow
	err = r.Accounts.Store.Atomic(r.ctx, func(ctx context.Context) error {
		for _, m := range members {
			u, err := r.Accounts.UpdateUser(ctx, account.Operator, m.Account.ID, m.User.ID, account.UserChange{Status: string(status)})
			if err != nil {
				return fmt.Errorf("nothing was changed, because of the user in %s: %w", m.Account.Slug, err)
			}
			rows = append(rows, newUserRow(m.Account, u))
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.print(rows, func(w io.Writer) {
		for _, row := range rows {
			fmt.Fprintf(w, "%s is now %s in %s\n", row.Email, row.Status, row.Account)
		}
	})
}

// namedUsers returns the users of the address in the first argument: all, or the one in --account.
func (r run) namedUsers() ([]account.Member, error) {
	email, err := account.ParseEmail(r.args[0])
	if err != nil {
		return nil, err
	}
	members, err := r.Accounts.Store.MembersByEmail(r.ctx, email)
	if err != nil {
		return nil, err
	}
	where := "any account"
	// An empty --account, as from an unset shell variable, must not mean all of them.
	if r.cmd.Flags().Changed("account") {
		a, err := r.account()
		if err != nil {
			return nil, err
		}
		members, where = account.Within(members, &a), a.Slug
	}
	if len(members) == 0 {
		return nil, fmt.Errorf("%s is not a user of %s", email, where)
	}
	return members, nil
}
