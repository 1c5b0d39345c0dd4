package sso

// The types of provider.
const (
	Google    = "google"
	GitHub    = "github"
	Microsoft = "microsoft"
	Apple     = "apple"
	Facebook  = "facebook"
	Twitter   = "twitter"
	OIDC      = "oidc"

	Okta  = "okta"
	Azure = "azure"
	SAML  = "saml" // also spelled "generic"
)

// Source says who wrote a [Config]. The zero value is the least trusted.
type Source int

const (
	// FromAccount may name no file, and only https URLs at public addresses.
	FromAccount Source = iota
	// FromAccountAllowPrivate is FromAccount under allow_private_providers: any URL, still no file.
	FromAccountAllowPrivate
	// FromOperator is the Caddyfile.
	FromOperator
)

// Config describes one provider, in the Caddyfile or of an account. A field that does not apply
// to the type is an error, so that no restriction is silently ignored.
type Config struct {
	// Type is google, github, microsoft, apple, facebook, twitter or oidc; or for SAML okta,
	// azure or saml. Default: saml if there is metadata, else the provider's name.
	Type string `json:"type,omitempty"`
	// DisplayName labels the sign-in button. Default: the vendor's name, else the provider's.
	DisplayName string `json:"display_name,omitempty"`

	// ClientID is our id at the provider; for Apple, the Services ID.
	ClientID string `json:"client_id,omitempty"`
	// ClientSecret goes with ClientID. Public oidc and twitter clients have none.
	ClientSecret string `json:"client_secret,omitempty"`
	// ClientIDs are further clients of ours, such as mobile apps, whose tokens may be handed in.
	ClientIDs []string `json:"client_ids,omitempty"`
	// Issuer is the OpenID issuer, whose discovery document supplies the endpoints left out.
	// For github it is the address of an Enterprise Server; for microsoft it may hold {tenantid}.
	Issuer string `json:"issuer,omitempty"`
	// Scopes replace the type's own. Where the flow needs "openid", it is added.
	Scopes []string `json:"scopes,omitempty"`
	// TokenAuth is how the secret reaches the token endpoint: basic or post. Default: by type,
	// or by discovery.
	TokenAuth string `json:"token_auth,omitempty"`
	// AllowForeignTokens accepts handed-in access tokens although the provider cannot say which
	// app they were issued to. Any app that a user signed in to there can then sign in as them.
	AllowForeignTokens bool `json:"allow_foreign_tokens,omitempty"`

	// AuthURL overrides the authorization endpoint.
	AuthURL string `json:"auth_url,omitempty"`
	// TokenURL overrides the token endpoint.
	TokenURL string `json:"token_url,omitempty"`
	// UserinfoURL overrides the profile endpoint.
	UserinfoURL string `json:"userinfo_url,omitempty"`
	// JWKSURL overrides where the signing keys are published.
	JWKSURL string `json:"jwks_url,omitempty"`
	// APIURL overrides the root of the GitHub, Facebook or X API.
	APIURL string `json:"api_url,omitempty"`
	// TokeninfoURL overrides where Google describes an access token.
	TokeninfoURL string `json:"tokeninfo_url,omitempty"`

	// Tenant is an Entra tenant id, or common (the default), organizations or consumers.
	Tenant string `json:"tenant,omitempty"`
	// AllowedTenants admits only these Entra tenant ids.
	AllowedTenants []string `json:"allowed_tenants,omitempty"`
	// HostedDomain admits only users of this Google Workspace domain.
	HostedDomain string `json:"hosted_domain,omitempty"`
	// TeamID is the Apple developer team.
	TeamID string `json:"team_id,omitempty"`
	// KeyID names PrivateKey at Apple.
	KeyID string `json:"key_id,omitempty"`
	// PrivateKey is the text of Apple's .p8 file.
	PrivateKey string `json:"private_key,omitempty"`
	// APIVersion is the version of Facebook's Graph API. Default: v22.0.
	APIVersion string `json:"api_version,omitempty"`

	// MetadataURL is where the SAML provider publishes its metadata.
	MetadataURL string `json:"metadata_url,omitempty"`
	// MetadataFile holds the metadata. Only the operator may name one.
	MetadataFile string `json:"metadata_file,omitempty"`
	// MetadataXML is the metadata itself.
	MetadataXML string `json:"metadata_xml,omitempty"`
	// NameIDFormat is the kind of NameID to ask for: unspecified (the default), persistent or email.
	NameIDFormat string `json:"name_id_format,omitempty"`
	// SignRequests signs our SAML requests even if the provider's metadata does not ask for it.
	SignRequests bool `json:"sign_requests,omitempty"`
	// AllowIDPInitiated accepts SAML responses that answer no request of ours.
	AllowIDPInitiated bool `json:"allow_idp_initiated,omitempty"`

	// IDAttribute is the attribute or claim that identifies a person for good. Default: the
	// NameID or sub; for azure, the object id.
	IDAttribute string `json:"id_attribute,omitempty"`
	// EmailAttribute holds the address. Default: the usual names.
	EmailAttribute string `json:"email_attribute,omitempty"`
	// NameAttribute holds the full name. Default: the usual names.
	NameAttribute string `json:"name_attribute,omitempty"`
	// TrustEmail takes the word of a provider that does not mark addresses as verified, or of a
	// GitHub Enterprise Server.
	TrustEmail bool `json:"trust_email,omitempty"`
	// EmailDomains admits only people with a verified address at one of these domains.
	EmailDomains []string `json:"email_domains,omitempty"`

	// RoleClaim is the attribute or claim that lists a person's groups; a dot reaches into an
	// object. Default: groups, or Entra's name for it.
	RoleClaim string `json:"role_claim,omitempty"`
	// RoleMap gives roles to groups. The first entry that matches wins.
	RoleMap []RoleMapping `json:"role_map,omitempty"`
}

// RoleMapping gives a role to the members of a group.
type RoleMapping struct {
	Group string `json:"group"`
	Role  string `json:"role"`
}

// IsSAML reports whether the provider speaks SAML. Call it after [Config.WithDefaults].
func (c Config) IsSAML() bool {
	return c.Type == SAML || c.Type == Okta || c.Type == Azure
}

// MayBePublic reports whether the type allows a client with no secret or key. Call it after
// [Config.WithDefaults].
func (c Config) MayBePublic() bool { return c.Type == OIDC || c.Type == Twitter }

// WithoutSecrets returns a copy that is safe to show.
func (c Config) WithoutSecrets() Config {
	c.ClientSecret, c.PrivateKey = "", ""
	return c
}

// IsOpenToAll reports whether anyone can sign up with the provider and be admitted. Call it after
// [Config.WithDefaults].
func (c Config) IsOpenToAll() bool {
	switch {
	case c.IsSAML() || c.Type == OIDC || len(c.EmailDomains)+len(c.AllowedTenants) > 0 || c.HostedDomain != "":
		return false
	case c.Type == GitHub:
		return c.Issuer == githubIssuer
	}
	return !guidPattern.MatchString(c.Tenant)
}
