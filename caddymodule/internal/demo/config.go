package demo

import (
	"cmp"
	"encoding/json"
	"errors"
	"net"
	"path/filepath"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

// mailboxLabel is a reserved slug, so no account's host can take the mailbox's place.
const mailboxLabel = "mail"

type upstream struct {
	address string
	tls     bool
}

// parseUpstream returns the zero upstream for "".
func parseUpstream(text string) (upstream, error) {
	if text = strings.TrimSpace(text); text == "" {
		return upstream{}, nil
	}
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := web.ParseOrigin(text)
	standardPort := map[string]string{"http": "80", "https": "443"}[u.Scheme]
	if err != nil || standardPort == "" {
		return upstream{}, errors.New("give an app's scheme, host and port with no path, such as http://localhost:3000")
	}
	return upstream{net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), standardPort)), u.Scheme == "https"}, nil
}

type (
	object = map[string]any
	list   = []any
)

func (u upstream) proxy() object {
	handler := object{"handler": "reverse_proxy", "upstreams": list{object{"dial": u.address}}}
	if u.tls {
		handler["transport"] = object{"protocol": "http", "tls": object{}}
	}
	return handler
}

// caddyConfig has no admin endpoint, logs only errors, and writes nothing to Caddy's own folders.
func (d *demo) caddyConfig(app, mailbox upstream) ([]byte, error) {
	server := object{
		"listen":          list{d.address.String()},
		"automatic_https": object{"disable": true},
		"routes": list{
			object{"match": list{object{"host": list{mailboxLabel + ".localhost"}}}, "handle": list{mailbox.proxy()}, "terminal": true},
			object{"handle": list{object{"handler": "tenantgate", "account": "any"}, app.proxy()}},
		},
	}
	return json.Marshal(object{
		"admin":   object{"disabled": true, "config": object{"persist": false}},
		"logging": object{"logs": object{"default": object{"level": "ERROR", "encoder": object{"format": "console"}}}},
		"storage": object{"module": "file_system", "root": filepath.Join(d.settings.Storage.DataDir, "caddy")},
		"apps": object{
			"tenantgate": d.settings.Config,
			"tls":        object{"disable_storage_check": true, "disable_storage_clean": true},
			"http":       object{"grace_period": "1s", "servers": object{"demo": server}},
		},
	})
}
