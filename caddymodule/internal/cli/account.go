package cli

import (
	"fmt"
	"io"
	"iter"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/core/account"
)

func accountCommand() *cobra.Command {
	add := onStore(&cobra.Command{Use: "add SLUG", Short: "Creates an account", Args: cobra.ExactArgs(1)}, addAccount)
	add.Flags().String("name", "", "The name that users see (default: the slug)")
	add.Flags().String("join", "invite", "Who may register: invite, domains or open")
	add.Flags().String("invite-owner", "", "Mail this address an invitation to own the account")
	list := onExistingStore(&cobra.Command{Use: "list", Short: "Lists the accounts", Args: cobra.NoArgs}, listAccounts)
	cmd := &cobra.Command{Use: "account", Short: "Manages accounts"}
	cmd.AddCommand(add, list)
	return cmd
}

type accountRow struct {
	ID     string         `json:"id"`
	Code   string         `json:"account_code"`
	Slug   string         `json:"slug"`
	Name   string         `json:"name"`
	Status account.Status `json:"status"`
	Join   account.Join   `json:"join"`
}

func newAccountRow(a account.Account) accountRow {
	return accountRow{a.ID, a.Code, a.Slug, a.Name, a.Status, a.Join}
}

func addAccount(r run) error {
	a, err := r.Accounts.Create(r.ctx, account.Operator, account.NewAccount{Slug: r.args[0], Name: r.flag("name"), Join: r.flag("join"), OwnerEmail: r.flag("invite-owner")})
	if err != nil {
		return err
	}
	return r.print(newAccountRow(a), func(w io.Writer) {
		fmt.Fprintf(w, "Created account %s (%s) at %s\n", a.Slug, a.Code, r.Accounts.Hosts.Origin(r.Accounts.Hosts.Of(&a)))
	})
}

func (r run) allAccounts() iter.Seq2[account.Account, error] {
	return account.All(func(p account.Page) (account.List[account.Account], error) {
		return r.Accounts.Accounts(r.ctx, account.Operator, account.AccountFilter{}, p)
	})
}

func listAccounts(r run) error {
	rows, cells := []accountRow{}, [][]string{{"CODE", "SLUG", "STATUS", "JOIN", "NAME"}}
	for a, err := range r.allAccounts() {
		if err != nil {
			return err
		}
		rows, cells = append(rows, newAccountRow(a)), append(cells, []string{a.Code, a.Slug, string(a.Status), string(a.Join), a.Name})
	}
	return r.print(rows, func(w io.Writer) { writeColumns(w, cells) })
}
