package demo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

const password = "Demo-pass-1"

var (
	accounts = []account.NewAccount{{Slug: "acme", Name: "Acme"}, {Slug: "globex", Name: "Globex", Join: string(account.JoinOpen)}}
	users    = []struct{ account, email, name, role string }{
		{"acme", "alice@example.com", "Alice", account.RoleOwner},
		{"globex", "alice@example.com", "Alice", account.RoleMember},
		{"acme", "bob@example.com", "Bob", account.RoleMember},
		{account.SystemSlug, "root@example.com", "Root", account.RoleOwner},
	}
)

// seed adds whichever sample accounts and users are missing.
func (d *demo) seed(ctx context.Context) (err error) {
	if err := claim(d.settings.Storage.DataDir); err != nil {
		return fmt.Errorf("--data-dir: %w", err)
	}
	node, err := gateway.OpenNode(ctx, d.settings.Storage, slog.New(slog.DiscardHandler), time.Now)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	g, err := gateway.New(d.settings, node, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	for _, a := range accounts {
		if _, err := g.Accounts.Create(ctx, account.Operator, a); err != nil && !fault.Is(err, fault.SlugTaken) {
			return err
		}
	}
	for _, u := range users {
		a, err := g.Accounts.Find(ctx, u.account)
		if err != nil {
			return err
		}
		if _, err = node.Store.UserByEmail(ctx, a.ID, u.email); fault.Is(err, fault.NotFound) {
			_, err = g.Accounts.AddUser(ctx, a, account.NewUser{Email: u.email, Name: u.name, Role: u.role, Password: password})
		}
		if err != nil && !fault.Is(err, fault.Conflict) { // an earlier run may have given the account a new owner
			return err
		}
	}
	return nil
}

// claim marks a folder as the demo's. It refuses a real installation's, which would gain a
// superadmin whose password is public.
func claim(dir string) error {
	marker := filepath.Join(dir, "demo.txt")
	if _, err := os.Stat(marker); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if databases, _ := fs.Glob(os.DirFS(dir), "*.db"); databases != nil {
		return fmt.Errorf("%s holds a database that the demo did not make; choose another folder", dir)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return os.WriteFile(marker, []byte("This is the data of `caddy tenantgate demo`. Its passwords are public.\n"), 0o600)
}
