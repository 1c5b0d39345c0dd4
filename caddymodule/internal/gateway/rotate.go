package gateway

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/internal/durable"
)

// RotateSigningKey makes a new key sign on every node, and returns its id.
func (g *Gateway) RotateSigningKey(ctx context.Context) (string, error) {
	id, err := g.Node.Keys.Rotate(ctx)
	if err != nil {
		return "", err
	}
	return id, g.recordRotation(ctx, "signing")
}

// RotateGeneratedMasterKey replaces the key in the data folder. At every moment one of the two key
// files opens the database, and the write lock keeps a second rotation away from them.
func (g *Gateway) RotateGeneratedMasterKey(ctx context.Context) error {
	next := filepath.Join(g.Settings.Storage.DataDir, nextKeyFile)
	settle := func(ctx context.Context) error {
		_, err := unlockWith(ctx, g.Node.Store, next)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, secret.ErrWrongMasterKey) {
			return nil
		} else if err != nil {
			return err
		}
		return durable.Rename(next, g.Settings.Storage.MasterKeyFile())
	}
	err := g.Node.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := settle(ctx); err != nil { // a rotation that was cut short
			return err
		}
		if err := durable.Replace(next, newKey); err != nil {
			return err
		}
		return g.rewrap(ctx, next)
	})
	if err != nil {
		return err
	}
	return g.Node.Store.Atomic(ctx, settle)
}

// RotateConfiguredMasterKey makes the key in a file the master key. A missing file gets a new key,
// before the database comes to depend on it.
func (g *Gateway) RotateConfiguredMasterKey(ctx context.Context, file string) error {
	if err := durable.Create(file, newKey); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if _, err := unlockWith(ctx, g.Node.Store, file); err == nil {
		return fmt.Errorf("%s holds the master key that is in use; name a new file", file)
	}
	return g.Node.Store.Atomic(ctx, func(ctx context.Context) error { return g.rewrap(ctx, file) })
}

func (g *Gateway) rewrap(ctx context.Context, file string) error {
	master, err := readKey(file)
	if err != nil {
		return err
	}
	if err := g.Node.Store.ReplaceDataKey(ctx, g.Node.Vault.Wrap(master)); err != nil {
		return err
	}
	return g.recordRotation(ctx, "master")
}

func (g *Gateway) recordRotation(ctx context.Context, kind string) error {
	return g.Accounts.Audit.Record(ctx, audit.Event{AccountID: account.SystemID, Action: "key.rotated", Detail: map[string]string{"kind": kind}})
}
