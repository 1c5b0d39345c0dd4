package sso

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tenantgate/tenantgate/core/fault"
)

var (
	guidPattern    = regexp.MustCompile(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	domainPattern  = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)
	versionPattern = regexp.MustCompile(`^v\d+\.\d+$`)
)

// Validate returns a [fault.Invalid] for the first field that is wrong. Call it after
// [Config.WithDefaults]. It reads a metadata file, but never the network.
func (c Config) Validate(source Source) error {
	if _, isOAuth := vendors[c.Type]; !isOAuth && !c.IsSAML() {
		return fault.Invalid("type", "type must be google, github, microsoft, apple, facebook, twitter or oidc, or for SAML okta, azure or saml.")
	}
	if c.MetadataFile != "" && source != FromOperator {
		return fault.Invalid("metadata_file", "An account's provider cannot name a file in metadata_file; use metadata_url or metadata_xml.")
	}
	if err := cmp.Or(c.validateFit(), c.validateURLs(source), c.validateMapping()); err != nil {
		return err
	}
	if c.IsSAML() {
		return c.validateSAML()
	}
	return cmp.Or(c.validateClient(), c.validateVendor())
}

// validateFit refuses the fields that mean nothing to the type.
func (c Config) validateFit() error {
	is := func(types ...string) bool { return slices.Contains(types, c.Type) }
	saml, oauth := c.IsSAML(), !c.IsSAML()
	for _, f := range []struct {
		name      string
		set, fits bool
	}{
		{"client_id", c.ClientID != "", oauth},
		{"client_secret", c.ClientSecret != "", oauth},
		{"client_ids", len(c.ClientIDs) > 0, is(Google, Microsoft, Apple, OIDC)},
		{"issuer", c.Issuer != "", oauth},
		{"scopes", len(c.Scopes) > 0, oauth},
		{"token_auth", c.TokenAuth != "", oauth},
		{"allow_foreign_tokens", c.AllowForeignTokens, is(Twitter, OIDC)},
		{"auth_url", c.AuthURL != "", oauth},
		{"token_url", c.TokenURL != "", oauth},
		{"userinfo_url", c.UserinfoURL != "", oauth && !is(Microsoft, Apple)},
		{"jwks_url", c.JWKSURL != "", oauth && !is(GitHub, Twitter)},
		{"api_url", c.APIURL != "", is(GitHub, Facebook, Twitter)},
		{"tokeninfo_url", c.TokeninfoURL != "", is(Google)},
		{"tenant", c.Tenant != "", is(Microsoft)},
		{"allowed_tenants", len(c.AllowedTenants) > 0, is(Microsoft)},
		{"hosted_domain", c.HostedDomain != "", is(Google)},
		{"team_id", c.TeamID != "", is(Apple)},
		{"key_id", c.KeyID != "", is(Apple)},
		{"private_key", c.PrivateKey != "", is(Apple)},
		{"api_version", c.APIVersion != "", is(Facebook)},
		{"metadata_url", c.MetadataURL != "", saml},
		{"metadata_file", c.MetadataFile != "", saml},
		{"metadata_xml", c.MetadataXML != "", saml},
		{"name_id_format", c.NameIDFormat != "", saml},
		{"sign_requests", c.SignRequests, saml},
		{"allow_idp_initiated", c.AllowIDPInitiated, saml},
		{"id_attribute", c.IDAttribute != "", saml || is(OIDC)},
		{"email_attribute", c.EmailAttribute != "", saml || is(OIDC)},
		{"name_attribute", c.NameAttribute != "", saml || is(OIDC)},
		{"trust_email", c.TrustEmail, is(OIDC, Microsoft, GitHub)},
		{"email_domains", len(c.EmailDomains) > 0, !is(Facebook)},
	} {
		if f.set && !f.fits {
			return fault.Invalid(f.name, "%s does not apply to a provider of type %s.", f.name, c.Type)
		}
	}
	return nil
}

func (c Config) validateURLs(source Source) error {
	// Fields that others derive from come first, so that the one which was written gets the blame.
	for _, f := range [][2]string{
		{"issuer", c.Issuer}, {"api_url", c.APIURL}, {"auth_url", c.AuthURL}, {"token_url", c.TokenURL},
		{"userinfo_url", c.UserinfoURL}, {"jwks_url", c.JWKSURL}, {"tokeninfo_url", c.TokeninfoURL},
		{"metadata_url", c.MetadataURL},
	} {
		if name, value := f[0], f[1]; value != "" {
			if err := checkURL(value, source == FromAccount); err != nil {
				return fault.Invalid(name, "%s %v.", name, err)
			}
		}
	}
	return nil
}

// checkURL holds for every address that we fetch or send a browser to.
func checkURL(raw string, httpsOnly bool) error {
	want := "an http or https"
	if httpsOnly {
		want = "an https"
	}
	u, err := url.Parse(raw)
	if err != nil || len(raw) > 2048 || u.Hostname() == "" || u.User != nil || u.Fragment != "" ||
		(u.Scheme != "https" && (u.Scheme != "http" || httpsOnly)) {
		return fmt.Errorf("must be %s URL of at most 2048 characters, without a user name or a fragment", want)
	}
	return nil
}

func (c Config) validateMapping() error {
	if utf8.RuneCountInString(c.DisplayName) > maxNameLength {
		return fault.Invalid("display_name", "display_name must be at most %d characters.", maxNameLength)
	}
	for _, domain := range c.EmailDomains {
		if !domainPattern.MatchString(domain) {
			return fault.Invalid("email_domains", "email_domains must list domain names, such as example.com.")
		}
	}
	for i, m := range c.RoleMap {
		if m.Group == "" || m.Role == "" {
			return fault.Invalid("role_map", "Entry %d of role_map needs both a group and a role.", i+1)
		}
	}
	return nil
}

func (c Config) validateClient() error {
	switch {
	case c.ClientID == "":
		return c.missing("client_id")
	case c.ClientSecret == "" && !c.MayBePublic() && c.Type != Apple:
		return c.missing("client_secret")
	case c.Issuer == "":
		return c.missing("issuer")
	case strings.Contains(c.Issuer, discoveryPath):
		return fault.Invalid("issuer", "issuer must not include %s.", discoveryPath)
	case !slices.Contains([]string{"", tokenAuthBasic, tokenAuthPost}, c.TokenAuth):
		return fault.Invalid("token_auth", "token_auth must be basic or post.")
	}
	return nil
}

func (c Config) validateVendor() error {
	switch {
	case c.HostedDomain != "" && !domainPattern.MatchString(c.HostedDomain):
		return fault.Invalid("hosted_domain", "hosted_domain must be a domain name, such as example.com.")
	case c.Type == Facebook && !versionPattern.MatchString(c.APIVersion):
		return fault.Invalid("api_version", "api_version must look like v22.0.")
	case c.Type == Microsoft:
		return c.validateMicrosoft()
	case c.Type == Apple:
		return c.validateApple()
	}
	return nil
}

func (c Config) missing(field string) error {
	return fault.Invalid(field, "%s is required for a provider of type %s.", field, c.Type)
}
