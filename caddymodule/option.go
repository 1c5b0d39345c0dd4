package caddymodule

import (
	"encoding"
	"slices"
	"strings"

	"github.com/caddyserver/caddy/v2/caddyconfig"
	"github.com/caddyserver/caddy/v2/caddyconfig/caddyfile"
	"github.com/caddyserver/caddy/v2/caddyconfig/httpcaddyfile"

	"github.com/tenantgate/tenantgate/caddymodule/internal/caddyenv"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/account"
)

func init() {
	httpcaddyfile.RegisterGlobalOption("tenantgate", parseGlobalOption)
}

type config = gateway.Config

func parseGlobalOption(d *caddyfile.Dispenser, existing any) (any, error) {
	d.Next()
	if existing != nil {
		return nil, d.Err("tenantgate: the global option is given twice")
	}
	if d.NextArg() {
		return nil, d.Err("tenantgate: its options go in a block")
	}
	var c config
	if err := parseBlock(d, "tenantgate", &c, options, checkOption); err != nil {
		return nil, err
	}
	if err := c.CheckComplete(); err != nil {
		d.Reset()
		d.Next()
		return nil, d.Errf("tenantgate: %v", err)
	}
	return httpcaddyfile.App{Name: "tenantgate", Value: caddyconfig.JSON(c, nil)}, nil
}

func checkOption(c *config) error {
	// A variable may be set only where Caddy runs. Provision reports it if it is not.
	if expanded, err := c.Expand(caddyenv.Expand); err == nil {
		return expanded.Check()
	}
	return nil
}

var options = syntax[config]{
	"url":                     word(func(c *config) *string { return &c.URL }),
	"domain":                  word(func(c *config) *string { return &c.Domain }),
	"hosts":                   words(func(c *config) *[]string { return &c.Hosts }),
	"prefix":                  word(func(c *config) *string { return &c.Prefix }),
	"data_dir":                word(func(c *config) *string { return &c.DataDir }),
	"database":                word(func(c *config) *string { return &c.Database }),
	"redis":                   word(func(c *config) *string { return &c.Redis }),
	"master_key":              word(func(c *config) *string { return &c.MasterKey }),
	"signing":                 {parse: parseSigning},
	"mail":                    {parse: parseMail},
	"mail_from":               word(func(c *config) *string { return &c.MailFrom }),
	"access_ttl":              word(func(c *config) *gateway.Duration { return &c.AccessTTL }),
	"refresh_ttl":             word(func(c *config) *gateway.Duration { return &c.RefreshTTL }),
	"verification_ttl":        word(func(c *config) *gateway.Duration { return &c.VerificationTTL }),
	"code_ttl":                word(func(c *config) *gateway.Duration { return &c.CodeTTL }),
	"max_staleness":           word(func(c *config) *gateway.Duration { return &c.MaxStaleness }),
	"signup":                  word(func(c *config) *string { return &c.Signup }),
	"policy":                  {parse: parsePolicy},
	"role":                    {repeats: true, parse: parseRole},
	"rate_limit":              word(func(c *config) *string { return &c.RateLimit }),
	"geoip":                   {parse: parseGeoIP},
	"oauth":                   {repeats: true, parse: parseOAuth},
	"saml":                    {repeats: true, parse: parseSAML},
	"allow_private_providers": flag(func(c *config) *bool { return &c.AllowPrivateProviders }),
	"cors":                    words(func(c *config) *[]string { return &c.CORS }),
	"redirect_uris":           words(func(c *config) *[]string { return &c.RedirectURIs }),
	"brand":                   {parse: parseBrand},
	"templates":               word(func(c *config) *string { return &c.Templates }),
}

// kindOf returns a line's first argument in lower case, and the rest padded to at least two.
func kindOf(args []string) (kind string, rest []string) {
	padded := append(slices.Clone(args), "", "", "")
	return strings.ToLower(padded[0]), padded[1:]
}

func parseSigning(c *config, args []string, _ *caddyfile.Dispenser) error {
	kind, rest := kindOf(args)
	if c.Signing = (gateway.Signing{Algorithm: kind, Secret: rest[0]}); len(args) == 0 || len(args) > 2 {
		return usage("es256, or hs256 SECRET")
	}
	return nil
}

func parseMail(c *config, args []string, _ *caddyfile.Dispenser) error {
	switch kind, rest := kindOf(args); {
	case kind == "smtp" && len(args) == 2 && rest[0] != "":
		c.Mail.SMTP = rest[0]
	case kind == "dir" && len(args) == 2 && rest[0] != "":
		c.Mail.Dir = rest[0]
	case kind == "postmark" && len(args) <= 3 && rest[0] != "":
		c.Mail.PostmarkToken, c.Mail.PostmarkURL = rest[0], rest[1]
	default:
		return usage("smtp URL, postmark TOKEN [URL], or dir PATH")
	}
	return nil
}

func parseGeoIP(c *config, args []string, _ *caddyfile.Dispenser) error {
	switch kind, rest := kindOf(args); {
	case kind == "ip-api" && len(args) <= 2:
		c.GeoIP = gateway.GeoIP{IPAPI: true, IPAPIURL: rest[0]}
	case kind == "off" && len(args) == 1:
	case len(args) == 1:
		c.GeoIP.File = args[0]
	default:
		return usage("FILE.mmdb, or ip-api [URL]")
	}
	return nil
}

func parseRole(c *config, args []string, _ *caddyfile.Dispenser) error {
	if len(args) == 0 {
		return usage("NAME PERMISSION…")
	}
	if c.Roles == nil {
		c.Roles = map[string][]string{}
	}
	name := strings.ToLower(args[0])
	c.Roles[name] = append(append([]string{}, c.Roles[name]...), args[1:]...)
	return nil
}

func parseBrand(c *config, args []string, block *caddyfile.Dispenser) error {
	if len(args) > 0 {
		return usage("a block with name, color and logo")
	}
	return parseBlock(block, "brand", &c.Brand, syntax[gateway.Brand]{
		"name":  word(func(b *gateway.Brand) *string { return &b.Name }),
		"color": word(func(b *gateway.Brand) *string { return &b.Color }),
		"logo":  word(func(b *gateway.Brand) *string { return &b.Logo }),
	}, nil)
}

type policy = account.Policy

func parsePolicy(c *config, args []string, block *caddyfile.Dispenser) error {
	if len(args) == 1 && strings.EqualFold(args[0], "strict") {
		c.Policy = account.StrictPolicy()
	} else if len(args) > 0 {
		return usage("strict, a block, or both")
	}
	err := parseBlock(block, "policy", &c.Policy, policyKeys, func(p *policy) error { return checkOption(&config{Policy: withoutNone(*p)}) })
	c.Policy = withoutNone(c.Policy)
	return err
}

// withoutNone reads `password_classes none` as the empty list.
func withoutNone(p policy) policy {
	if len(p.PasswordClasses) == 1 && strings.EqualFold(p.PasswordClasses[0], "none") {
		p.PasswordClasses = []string{}
	}
	return p
}

var policyKeys = syntax[policy]{
	"password_min_length": count(func(p *policy) *int { return &p.PasswordMinLength }),
	"password_classes":    words(func(p *policy) *[]string { return &p.PasswordClasses }),
	"methods":             words(func(p *policy) *[]string { return &p.Methods }),
	"lockout_attempts":    count(func(p *policy) *int { return &p.LockoutAttempts }),
	"lockout_duration":    text(func(p *policy) encoding.TextUnmarshaler { return &p.LockoutDuration }),
	"require_mfa":         flag(func(p *policy) *bool { return &p.RequireMFA }),
	"device_approval":     flag(func(p *policy) *bool { return &p.DeviceApproval }),
	"suspicious_login":    word(func(p *policy) *string { return &p.SuspiciousLogin }),
	"single_session":      flag(func(p *policy) *bool { return &p.SingleSession }),
	"idle_timeout":        text(func(p *policy) encoding.TextUnmarshaler { return &p.IdleTimeout }),
}
