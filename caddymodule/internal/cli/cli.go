// Package cli is `caddy tenantgate …`. Start with [Command]. A command opens the store itself,
// whether or not the server runs, and calls the same functions of core as the API.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/caddyserver/caddy/v2"
	caddycmd "github.com/caddyserver/caddy/v2/cmd"
	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/caddymodule/internal/caddyenv"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// Command returns the command and all below it.
func Command() caddycmd.Command {
	return caddycmd.Command{
		Name:  "tenantgate",
		Usage: "<command>",
		Short: "Tries tenantgate out, and manages its accounts and users",
		CobraFunc: func(cmd *cobra.Command) {
			cmd.AddCommand(demoCommand(), accountCommand(), userCommand())
			cmd.AddCommand(operatorCommands()...)
			explainUsage(cmd)
		},
	}
}

// run is one command at work.
type run struct {
	*gateway.Gateway
	ctx  context.Context
	cmd  *cobra.Command
	args []string
}

// onStore makes cmd open the configured store, and then do its work.
func onStore(cmd *cobra.Command, work func(run) error) *cobra.Command {
	withConfig(cmd).RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := loadSettings(cmd)
		if err != nil {
			return err
		}
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
		node, err := gateway.OpenNode(cmd.Context(), settings.Storage, log, time.Now)
		if err != nil {
			return err
		}
		g, err := gateway.New(settings, node, log)
		if err == nil {
			err = work(run{Gateway: g, ctx: cmd.Context(), cmd: cmd, args: args})
		}
		return errors.Join(err, node.Close())
	}
	return cmd
}

// withConfig gives cmd the flags that all but demo have.
func withConfig(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringP("config", "c", "", "Configuration file (default: ./Caddyfile)")
	cmd.Flags().StringP("adapter", "a", "", "Config adapter (default: caddyfile, unless the file is JSON)")
	cmd.Flags().Bool("json", false, "Print JSON")
	return cmd
}

// loadSettings reads only our app from Caddy's configuration, so that no other app is provisioned.
func loadSettings(cmd *cobra.Command) (*gateway.Settings, error) {
	file, _ := cmd.Flags().GetString("config")
	adapter, _ := cmd.Flags().GetString("adapter")
	if text, err := os.ReadFile(file); err == nil && adapter == "" && !json.Valid(text) {
		adapter = "caddyfile"
	}
	caddy.BufferedLog() // never flushed: Caddy's remarks on loading a configuration are the server's to make
	text, used, _, err := caddycmd.LoadConfig(file, adapter)
	if err != nil {
		return nil, err
	}
	if len(text) == 0 {
		return nil, errors.New("there is no Caddyfile in this folder; name one with --config")
	}
	var whole struct {
		Apps map[string]json.RawMessage `json:"apps"`
	}
	if err := json.Unmarshal(text, &whole); err != nil {
		return nil, fmt.Errorf("%s: %w", used, err)
	}
	if whole.Apps["tenantgate"] == nil {
		return nil, fmt.Errorf("%s has no global option tenantgate", used)
	}
	var config gateway.Config
	if err := caddy.StrictUnmarshalJSON(whole.Apps["tenantgate"], &config); err != nil {
		return nil, fmt.Errorf("%s: %w", used, err)
	}
	return caddyenv.Resolve(config)
}

// flag returns the value of a text flag.
func (r run) flag(name string) string {
	value, _ := r.cmd.Flags().GetString(name)
	return value
}

// is returns the value of a switch.
func (r run) is(name string) bool {
	on, _ := r.cmd.Flags().GetBool(name)
	return on
}

// print writes a result: value with --json, and otherwise whatever text writes.
func (r run) print(value any, text func(w io.Writer)) error {
	if !r.is("json") {
		text(r.cmd.OutOrStdout())
		return nil
	}
	encoder := json.NewEncoder(r.cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
