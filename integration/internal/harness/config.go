package harness

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Options describes a Caddy. The zero value serves http://example.test:PORT and its subdomains,
// from SQLite, with mail in a folder, no rate limits and the access log on, before [Env.Upstream].
//
// These placeholders work in every piece of configuration text:
//
//	{{port}}      the port that this node listens on
//	{{url}}       the value of the url option, which is the same on every node
//	{{upstream}}  the host and port of [Env.Upstream]
//	{{data_dir}}, {{mail_dir}}
//	{{app}}       all the lines that the global tenantgate block would hold
type Options struct {
	App       string // further lines in the global tenantgate block
	Global    string // further global options
	Directive string // the block of the site's tenantgate directive
	Site      string // the site's body, in place of the directive and reverse_proxy
	Sites     string // further site blocks

	// Config is a whole Caddyfile or JSON text, in place of all the above. A Caddyfile is given
	// the global options that keep it on loopback and on this node's port, with local
	// certificates, so that one from the docs runs as written. JSON must see to that itself.
	// Domain, HTTPS and URL then only tell clients what the text says: for "domain example.com"
	// they are "example.com", true and "https://example.com".
	Config string

	Domain    string // "example.test" by default; a browser trusts "localhost" even over HTTP
	HTTPS     bool   // with certificates from Caddy's internal CA, which clients trust
	URL       string // by default the scheme, Domain and the first node's port
	Prefix    string // the prefix option
	RateLimit bool   // leave rate limits and lockout on
	Store     Store
	MasterKey string   // with Postgres, a fixed one by default
	Nodes     int      // how many nodes start together; 1 by default
	Env       []string // NAME=VALUE for Caddy's environment, which is otherwise nearly empty
}

const defaultMasterKey = "MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="

func (o Options) domain() string { return cmp.Or(o.Domain, "example.test") }

func (o Options) prefix() string { return cmp.Or(o.Prefix, "/auth") }

func (o Options) scheme() string {
	if o.HTTPS {
		return "https"
	}
	return "http"
}

// siteNames are the hosts of the generated site.
func (o Options) siteNames() []string {
	return []string{o.domain(), "*." + o.domain()}
}

func (o Options) isJSON() bool { return jsonStart.MatchString(o.Config) }

var (
	jsonStart        = regexp.MustCompile(`^\s*\{\s*"`)
	globalBlockStart = regexp.MustCompile(`^(\s*#.*\n)*\s*\{\s`)
)

// config returns the text that this node runs.
func (n *Node) config() string {
	text := cmp.Or(n.options.Config, n.options.caddyfile())
	if !n.options.isJSON() {
		if start := globalBlockStart.FindString(text); start != "" {
			text = start + n.confinement() + text[len(start):]
		} else {
			text = "{\n" + n.confinement() + "}\n" + text
		}
	}
	return strings.NewReplacer(
		"{{port}}", strconv.Itoa(n.Port),
		"{{url}}", n.baseURL(),
		"{{upstream}}", n.env.Upstream.Addr,
		"{{data_dir}}", n.env.DataDir,
		"{{mail_dir}}", n.env.Mail.Dir,
	).Replace(strings.ReplaceAll(text, "{{app}}", n.options.appLines()))
}

// confinement keeps Caddy on loopback, on its own ports, and away from public CAs and the
// system's trust store. The grace period is for open streams, which would otherwise block a stop.
func (n *Node) confinement() string {
	httpPort, httpsPort := n.Port, n.sparePort
	if n.options.HTTPS {
		httpPort, httpsPort = httpsPort, httpPort
	}
	return fmt.Sprintf(`	admin %s
	default_bind 127.0.0.1
	http_port %d
	https_port %d
	auto_https disable_redirects
	local_certs
	skip_install_trust
	persist_config off
	grace_period 2s
`, testenv.Addr(n.adminPort), httpPort, httpsPort)
}

func (o Options) caddyfile() string {
	var addresses []string
	for _, name := range o.siteNames() {
		addresses = append(addresses, o.scheme()+"://"+name+":{{port}}")
	}
	directive := "tenantgate"
	if o.Directive != "" {
		directive += " {\n" + o.Directive + "\n}"
	}
	return strings.Join([]string{
		"{", o.Global, "tenantgate {", "{{app}}", "}", "}",
		strings.Join(addresses, ", ") + " {", "log", cmp.Or(o.Site, directive+"\nreverse_proxy {{upstream}}"), "}",
		o.Sites,
	}, "\n")
}

func (o Options) appLines() string {
	var lines []string
	// A default gives way to the same option in App.
	add := func(wanted bool, option, value string) {
		if wanted && !regexp.MustCompile(`(?m)^\s*`+option+`\s`).MatchString(o.App) {
			lines = append(lines, option+" "+value)
		}
	}
	add(true, "url", "{{url}}")
	add(true, "domain", o.domain())
	add(true, "data_dir", `"{{data_dir}}"`)
	add(true, "mail", `dir "{{mail_dir}}"`)
	add(!o.RateLimit, "rate_limit", "off")
	add(o.Prefix != "", "prefix", o.Prefix)
	add(o.Store.Database != "", "database", o.Store.Database)
	add(o.Store.Redis != "", "redis", o.Store.Redis)
	add(o.Store.Database != "" || o.MasterKey != "", "master_key", cmp.Or(o.MasterKey, defaultMasterKey))
	return strings.Join(append(lines, o.App), "\n")
}
