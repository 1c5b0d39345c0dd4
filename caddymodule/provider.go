package caddymodule

import (
	"errors"
	"fmt"

	"github.com/caddyserver/caddy/v2/caddyconfig/caddyfile"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/sso"
)

type provider = sso.Config

func parseOAuth(c *config, args []string, block *caddyfile.Dispenser) error {
	return parseProvider(c, "oauth", func(c *config) *map[string]provider { return &c.OAuth }, args, block)
}

func parseSAML(c *config, args []string, block *caddyfile.Dispenser) error {
	return parseProvider(c, "saml", func(c *config) *map[string]provider { return &c.SAML }, args, block)
}

func parseProvider(c *config, kind string, list func(*config) *map[string]provider, args []string, block *caddyfile.Dispenser) error {
	if len(args) != 1 {
		return usage("NAME and a block")
	}
	name, err := federation.ParseName(args[0])
	if err != nil {
		return err
	}
	_, inOAuth := c.OAuth[name]
	if _, inSAML := c.SAML[name]; inOAuth || inSAML {
		return fmt.Errorf("there is already a provider named %s", name)
	}

	// Whether a field is right depends on the others, so note each one's line and check at the end.
	var p provider
	lines, keys := map[string]*caddyfile.Dispenser{}, syntax[provider]{}
	for key, l := range providerKeys {
		keys[key] = line[provider]{repeats: l.repeats, parse: func(p *provider, args []string, segment *caddyfile.Dispenser) error {
			lines[key] = segment
			return l.parse(p, args, segment)
		}}
	}
	if err := parseBlock(block, "tenantgate: "+kind+" "+name, &p, keys, nil); err != nil {
		return err
	}
	var alone config
	*list(&alone) = map[string]provider{name: p}
	if err := checkOption(&alone); err != nil {
		if e, ok := errors.AsType[*fault.Error](err); ok && len(e.Fields) > 0 && lines[e.Fields[0].Field] != nil {
			return locatedError{lines[e.Fields[0].Field].Errf("tenantgate: %v", err)}
		}
		return err
	}
	if *list(c) == nil {
		*list(c) = map[string]provider{}
	}
	(*list(c))[name] = p
	return nil
}

var providerKeys = syntax[provider]{
	"type":            word(func(p *provider) *string { return &p.Type }),
	"display_name":    word(func(p *provider) *string { return &p.DisplayName }),
	"email_domains":   words(func(p *provider) *[]string { return &p.EmailDomains }),
	"role_claim":      word(func(p *provider) *string { return &p.RoleClaim }),
	"role_map":        {repeats: true, parse: parseRoleMap},
	"id_attribute":    word(func(p *provider) *string { return &p.IDAttribute }),
	"email_attribute": word(func(p *provider) *string { return &p.EmailAttribute }),
	"name_attribute":  word(func(p *provider) *string { return &p.NameAttribute }),

	"client_id":            word(func(p *provider) *string { return &p.ClientID }),
	"client_secret":        word(func(p *provider) *string { return &p.ClientSecret }),
	"client_ids":           words(func(p *provider) *[]string { return &p.ClientIDs }),
	"issuer":               word(func(p *provider) *string { return &p.Issuer }),
	"scopes":               words(func(p *provider) *[]string { return &p.Scopes }),
	"token_auth":           word(func(p *provider) *string { return &p.TokenAuth }),
	"trust_email":          flag(func(p *provider) *bool { return &p.TrustEmail }),
	"allow_foreign_tokens": flag(func(p *provider) *bool { return &p.AllowForeignTokens }),
	"auth_url":             word(func(p *provider) *string { return &p.AuthURL }),
	"token_url":            word(func(p *provider) *string { return &p.TokenURL }),
	"userinfo_url":         word(func(p *provider) *string { return &p.UserinfoURL }),
	"jwks_url":             word(func(p *provider) *string { return &p.JWKSURL }),
	"api_url":              word(func(p *provider) *string { return &p.APIURL }),
	"tokeninfo_url":        word(func(p *provider) *string { return &p.TokeninfoURL }),
	"tenant":               word(func(p *provider) *string { return &p.Tenant }),
	"allowed_tenants":      words(func(p *provider) *[]string { return &p.AllowedTenants }),
	"hosted_domain":        word(func(p *provider) *string { return &p.HostedDomain }),
	"team_id":              word(func(p *provider) *string { return &p.TeamID }),
	"key_id":               word(func(p *provider) *string { return &p.KeyID }),
	"private_key":          word(func(p *provider) *string { return &p.PrivateKey }),
	"api_version":          word(func(p *provider) *string { return &p.APIVersion }),

	"metadata_url":        word(func(p *provider) *string { return &p.MetadataURL }),
	"metadata_file":       word(func(p *provider) *string { return &p.MetadataFile }),
	"metadata_xml":        word(func(p *provider) *string { return &p.MetadataXML }),
	"name_id_format":      word(func(p *provider) *string { return &p.NameIDFormat }),
	"sign_requests":       flag(func(p *provider) *bool { return &p.SignRequests }),
	"allow_idp_initiated": flag(func(p *provider) *bool { return &p.AllowIDPInitiated }),
}

// parseRoleMap reads one pair of group and role, or a block with a pair on each line.
func parseRoleMap(p *provider, args []string, block *caddyfile.Dispenser) error {
	var pairs [][]string
	for block.NextBlock(0) {
		pairs = append(pairs, append([]string{block.Val()}, block.RemainingArgs()...))
	}
	if len(args) > 0 || pairs == nil {
		pairs = append([][]string{args}, pairs...)
	}
	for _, pair := range pairs {
		if len(pair) != 2 {
			return usage("GROUP ROLE, or a block of such lines")
		}
		p.RoleMap = append(p.RoleMap, sso.RoleMapping{Group: pair[0], Role: pair[1]})
	}
	return nil
}
