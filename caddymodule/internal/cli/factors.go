package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/core/account"
)

func resetCommand() *cobra.Command {
	return onExistingStore(&cobra.Command{
		Use: "reset EMAIL [--account SLUG]", Args: cobra.ExactArgs(1),
		Short: "Removes a user's second factors, trusted devices and API keys, and signs the user out",
	}, resetFactors)
}

func resetFactors(r run) error {
	members, err := r.namedUsers()
	if err != nil {
		return err
	}
	if len(members) > 1 { // this lowers a defence, so it is never done wholesale
		return fmt.Errorf("%s is a user of %d accounts; name one with --account", members[0].User.Email, len(members))
	}
	m := members[0]
	if err := r.MFA.Reset(r.ctx, account.Operator, m.Account, m.User.ID); err != nil {
		return err
	}
	return r.print(newUserRow(m.Account, m.User), func(w io.Writer) {
		fmt.Fprintf(w, "Reset the second factors of %s in %s, and signed the user out\n", m.User.Email, m.Account.Slug)
	})
}
