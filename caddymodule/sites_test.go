package caddymodule

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/caddyconfig"
)

func TestSitesTieHostsToAccounts(t *testing.T) {
	t.Setenv("XDG_DATA_HOME", t.TempDir())
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	adapted, _, err := caddyconfig.GetAdapter("caddyfile").Adapt([]byte(`{
		admin off
		auto_https off
		tenantgate {
			url http://example.test
		}
	}
	&(initech) {
		tenantgate {
			account initech
		}
	}
	http://example.test, http://shared.acme.test {
		tenantgate {
			account any
		}
	}
	http://*.acme.test {
		tenantgate /app/* {
			account acme
		}
	}
	http://initech.test {
		invoke initech
	}
	http://both.test {
		@globex host both.test
		handle @globex {
			tenantgate {
				account globex
			}
		}
	}
	http://*.handle.test {
		@alpha host alpha.handle.test
		handle @alpha {
			tenantgate {
				account alpha
			}
		}
		@open host open.handle.test
		handle @open {
			tenantgate {
				account any
			}
		}
		@part {
			host part.handle.test
			path /alpha/*
		}
		handle @part {
			tenantgate {
				account alpha
			}
		}
		handle {
			tenantgate {
				account beta
			}
		}
	}
	http://*.not.test {
		@alpha host alpha.not.test
		@others not host alpha.not.test
		tenantgate @alpha {
			account alpha
		}
		tenantgate @others {
			account beta
		}
	}
	http://both.test:8080 {
		tenantgate {
			account acme
		}
	}`), nil)
	if err != nil {
		t.Fatal(err)
	}
	var config caddy.Config
	if err := json.Unmarshal(adapted, &config); err != nil {
		t.Fatal(err)
	}
	ctx, err := caddy.ProvisionContext(&config)
	if err != nil {
		t.Fatal(err)
	}
	app, err := configuredApp(ctx)
	if err != nil {
		t.Fatal(err)
	}
	for host, want := range map[string]string{
		"example.test": "", "shared.acme.test": "", "elsewhere.test": "",
		"app.acme.test": "acme", "initech.test": "initech", "both.test": "acme globex",
		"alpha.handle.test": "alpha", "other.handle.test": "beta", "open.handle.test": "", "part.handle.test": "alpha beta",
		"alpha.not.test": "alpha", "other.not.test": "beta",
	} {
		if got := strings.Join(app.sites.accounts(host), " "); got != want {
			t.Errorf("%s belongs to %q, want %q", host, got, want)
		}
	}
}
