// Command caddy is Caddy with its standard modules and tenantgate.
package main

import (
	caddycmd "github.com/caddyserver/caddy/v2/cmd"
	_ "github.com/caddyserver/caddy/v2/modules/standard"

	_ "github.com/tenantgate/tenantgate/caddymodule"
)

func main() {
	caddycmd.Main()
}
