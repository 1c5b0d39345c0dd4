package caddymodule

import "github.com/caddyserver/caddy/v2/caddyconfig/caddyfile"

func parseOAuth(*config, []string, *caddyfile.Dispenser) error { return usage("NAME and a block") }

func parseSAML(*config, []string, *caddyfile.Dispenser) error { return usage("NAME and a block") }
