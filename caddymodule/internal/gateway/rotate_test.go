package gateway_test

import (
	"errors"
	"log/slog"
	"os"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/secret"
)

func TestMasterKeyRotationSurvivesACrashAtEachStep(t *testing.T) {
	for name, rewrapped := range map[string]bool{"after writing the new key": false, "after rewrapping the data key": true} {
		t.Run(name, func(t *testing.T) {
			env := gatewaytest.New(t, gateway.Config{})
			ada := env.Enter("acme", env.User(env.Account("acme"), "ada@example.com", "owner"))
			storage, next := env.Settings.Storage, secret.NewKey()
			first, err := os.ReadFile(storage.MasterKeyFile())
			env.Must(err)
			env.Must(os.WriteFile(storage.MasterKeyFile()+".next", []byte(next.Text()), 0o600))
			if rewrapped {
				env.Must(env.Node.Store.ReplaceDataKey(t.Context(), env.Node.Vault.Wrap(next)))
			}

			restarted := env.Peer()
			ada.On(restarted).Get("acme", "/").Want(200)
			env.Must(restarted.RotateGeneratedMasterKey(t.Context()))
			ada.Get("acme", "/").Want(200)
			ada.On(env.Peer()).Get("acme", "/").Want(200)

			if _, err := os.Stat(storage.MasterKeyFile() + ".next"); err == nil {
				t.Error("the second key file is still there")
			}
			for _, storage.MasterKey = range []string{string(first), next.Text()} {
				if _, err := gateway.OpenNode(t.Context(), storage, slog.Default(), env.Now); !errors.Is(err, secret.ErrWrongMasterKey) {
					t.Errorf("an earlier key gives %v", err)
				}
			}
		})
	}
}
