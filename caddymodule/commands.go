package caddymodule

import (
	caddycmd "github.com/caddyserver/caddy/v2/cmd"

	"github.com/tenantgate/tenantgate/caddymodule/internal/cli"
)

func init() {
	caddycmd.RegisterCommand(cli.Command())
}
