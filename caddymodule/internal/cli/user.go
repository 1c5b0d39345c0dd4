package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/password"
)

func userCommand() *cobra.Command {
	add := onStore(&cobra.Command{Use: "add EMAIL --account SLUG", Short: "Creates a verified user", Args: cobra.ExactArgs(1)}, addUser)
	add.PreRunE = needAccounts
	add.Flags().String("name", "", "The user's name")
	add.Flags().String("role", account.RoleMember, "The user's role")
	add.Flags().Bool("password-stdin", false, "Read the password from standard input, rather than ask for it")
	cmd := &cobra.Command{Use: "user", Short: "Manages users"}
	cmd.PersistentFlags().String("account", "", "The account: its slug, code or id")
	cmd.AddCommand(add, listUsersCommand(),
		statusCommand("disable", account.UserDisabled, "Stops an address from signing in, and ends its sessions"),
		statusCommand("enable", account.UserActive, "Lets a disabled address sign in again"),
		resetCommand())
	return cmd
}

type userRow struct {
	ID            string             `json:"id"`
	Email         string             `json:"email"`
	Name          string             `json:"name"`
	Role          string             `json:"role"`
	Status        account.UserStatus `json:"status"`
	EmailVerified bool               `json:"email_verified"`
	Account       string             `json:"account"`
	AccountID     string             `json:"account_id"`
}

func newUserRow(a account.Account, u account.User) userRow {
	return userRow{u.ID, u.Email, u.Name, u.Role, u.Status, u.Verified(), a.Slug, a.ID}
}

// account returns the account that --account names.
func (r run) account() (account.Account, error) {
	ref := r.flag("account")
	if ref == "" {
		return account.Account{}, errors.New("name the account with --account")
	}
	a, err := r.Accounts.Find(r.ctx, ref)
	if err != nil {
		return a, fmt.Errorf("--account %s: %w", ref, err)
	}
	return a, nil
}

func addUser(r run) error {
	a, err := r.account()
	if err != nil {
		return err
	}
	text, err := r.readPassword()
	if err != nil {
		return err
	}
	u, err := r.Accounts.AddUser(r.ctx, a, account.NewUser{Email: r.args[0], Name: r.flag("name"), Role: r.flag("role"), Password: text})
	if err != nil {
		return err
	}
	return r.print(newUserRow(a, u), func(w io.Writer) {
		fmt.Fprintf(w, "Added %s to %s as %s\n", u.Email, a.Slug, u.Role)
		if text == "" {
			fmt.Fprintln(w, "The user has no password, and can sign in by mailed code or single sign-on, or set one by a reset link.")
		}
	})
}

// readPassword returns "" for a user who is to have none.
func (r run) readPassword() (string, error) {
	if r.is("password-stdin") {
		raw, err := io.ReadAll(io.LimitReader(r.cmd.InOrStdin(), 2*password.MaxLength))
		text := strings.TrimRight(strings.TrimPrefix(string(raw), "\uFEFF"), "\r\n")
		if err == nil && text == "" {
			err = errors.New("--password-stdin: standard input is empty")
		}
		return text, err
	}
	terminal := int(os.Stdin.Fd())
	if !term.IsTerminal(terminal) {
		return "", nil
	}
	var typed [2]string
	for i, prompt := range []string{"Password (empty for none): ", "Again: "} {
		r.cmd.PrintErr(prompt)
		raw, err := term.ReadPassword(terminal)
		r.cmd.PrintErrln()
		if typed[i] = string(raw); err != nil || typed[0] == "" {
			return "", err
		}
	}
	if typed[0] != typed[1] {
		return "", errors.New("the two passwords differ")
	}
	return typed[0], nil
}
