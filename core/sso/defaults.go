package sso

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

const (
	googleIssuer = "https://accounts.google.com"
	appleIssuer  = "https://appleid.apple.com"
	githubIssuer = "https://github.com"

	tokenAuthBasic = "basic"
	tokenAuthPost  = "post"
)

// vendor is what sets one OAuth type apart, as far as data can say it.
type vendor struct {
	label     string
	scopes    []string
	tokenAuth string
	pkce      bool
	openID    bool // the code flow yields an ID token
	endpoints func(*Config)
	adapter   func(*oauthProvider) adapter
}

var openIDScopes = []string{"openid", "email", "profile"}

var vendors = map[string]vendor{
	OIDC:      {scopes: openIDScopes, pkce: true, openID: true, endpoints: func(*Config) {}, adapter: newGeneric},
	Google:    {label: "Google", scopes: openIDScopes, tokenAuth: tokenAuthPost, pkce: true, openID: true, endpoints: googleEndpoints, adapter: newGoogle},
	Microsoft: {label: "Microsoft", scopes: openIDScopes, tokenAuth: tokenAuthPost, pkce: true, openID: true, endpoints: microsoftEndpoints, adapter: newMicrosoft},
	Apple:     {label: "Apple", scopes: []string{"name", "email"}, tokenAuth: tokenAuthPost, openID: true, endpoints: appleEndpoints, adapter: newApple},
	GitHub:    {label: "GitHub", scopes: []string{"user:email"}, tokenAuth: tokenAuthPost, pkce: true, endpoints: githubEndpoints, adapter: newGitHub},
	Facebook:  {label: "Facebook", scopes: []string{"email"}, tokenAuth: tokenAuthPost, endpoints: facebookEndpoints, adapter: newFacebook},
	Twitter:   {label: "X", scopes: []string{"users.read", "tweet.read", "users.email"}, tokenAuth: tokenAuthBasic, pkce: true, endpoints: twitterEndpoints, adapter: newTwitter},
}

var samlLabels = map[string]string{Okta: "Okta", Azure: "Microsoft Entra ID"}

// WithDefaults returns a tidied copy with the defaults of its type filled in, given the provider's
// name. Store the original: the endpoints filled in here follow from fields that may change.
func (c Config) WithDefaults(name string) Config {
	c.tidy()
	if c.Type == "" {
		c.Type = c.impliedType(strings.ToLower(name))
	}
	if c.Type == "generic" {
		c.Type = SAML
	}
	v, isOAuth := vendors[c.Type]
	fill(&c.DisplayName, cmp.Or(v.label, samlLabels[c.Type], name))
	if c.Type == Azure {
		fill(&c.RoleClaim, entraGroups)
	}
	fill(&c.RoleClaim, "groups")
	if !isOAuth {
		return c
	}
	if len(c.Scopes) == 0 {
		c.Scopes = slices.Clone(v.scopes)
	}
	if slices.Contains(v.scopes, "openid") && !slices.Contains(c.Scopes, "openid") {
		c.Scopes = append([]string{"openid"}, c.Scopes...)
	}
	fill(&c.TokenAuth, v.tokenAuth)
	v.endpoints(&c)
	return c
}

func (c Config) impliedType(name string) string {
	_, known := vendors[name]
	switch {
	case c.MetadataURL+c.MetadataFile+c.MetadataXML != "":
		return SAML
	case known:
		return name
	case c.Issuer != "":
		return OIDC
	}
	return ""
}

// tidy forgives what pasting does to values. It replaces slices rather than write to the caller's.
func (c *Config) tidy() {
	lower := []*string{&c.Type, &c.TokenAuth, &c.Tenant, &c.HostedDomain, &c.APIVersion, &c.NameIDFormat}
	for _, s := range lower {
		*s = strings.ToLower(strings.TrimSpace(*s))
	}
	for _, s := range []*string{
		&c.DisplayName, &c.ClientID, &c.ClientSecret, &c.Issuer, &c.AuthURL, &c.TokenURL, &c.UserinfoURL,
		&c.JWKSURL, &c.APIURL, &c.TokeninfoURL, &c.TeamID, &c.KeyID, &c.PrivateKey, &c.MetadataURL,
		&c.MetadataFile, &c.MetadataXML, &c.IDAttribute, &c.EmailAttribute, &c.NameAttribute, &c.RoleClaim,
	} {
		*s = strings.TrimSpace(*s)
	}
	c.APIURL = strings.TrimRight(c.APIURL, "/")
	c.Scopes = words(strings.Join(c.Scopes, " "))
	c.ClientIDs = words(strings.Join(c.ClientIDs, " "))
	c.AllowedTenants = words(strings.ToLower(strings.Join(c.AllowedTenants, " ")))
	c.EmailDomains = words(strings.ToLower(strings.Join(c.EmailDomains, " ")))
	c.RoleMap = slices.Clone(c.RoleMap)
	for i, m := range c.RoleMap {
		c.RoleMap[i] = RoleMapping{Group: strings.TrimSpace(m.Group), Role: strings.TrimSpace(m.Role)}
	}
}

func words(s string) []string {
	return append([]string(nil), strings.FieldsFunc(s, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })...)
}

func fill(field *string, value string) {
	*field = cmp.Or(*field, value)
}
