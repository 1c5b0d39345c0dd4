package sso

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
)

// personalTenant holds every personal Microsoft account.
const personalTenant = "9188040d-6c67-4c5b-b112-36a304b66dad"

type microsoft struct{ *oauthProvider }

func microsoftEndpoints(c *Config) {
	fill(&c.Tenant, "common")
	fill(&c.Issuer, "https://login.microsoftonline.com/{tenantid}/v2.0")
	base := strings.TrimSuffix(strings.TrimSuffix(forTenant(c.Issuer, c.Tenant), "/"), "/v2.0")
	if !validTenant(c.Tenant) {
		return // Validate must blame the tenant, and not a URL made from it
	}
	fill(&c.AuthURL, base+"/oauth2/v2.0/authorize")
	fill(&c.TokenURL, base+"/oauth2/v2.0/token")
	fill(&c.JWKSURL, base+"/discovery/v2.0/keys")
}

func forTenant(issuer, tenant string) string {
	return strings.ReplaceAll(issuer, "{tenantid}", tenant)
}

func validTenant(tenant string) bool {
	return guidPattern.MatchString(tenant) || slices.Contains([]string{"common", "organizations", "consumers"}, tenant)
}

func (c Config) validateMicrosoft() error {
	switch {
	case !validTenant(c.Tenant):
		return fault.Invalid("tenant", "tenant must be a directory (tenant) id, or common, organizations or consumers.")
	case slices.ContainsFunc(c.AllowedTenants, func(t string) bool { return !guidPattern.MatchString(t) }):
		return fault.Invalid("allowed_tenants", "allowed_tenants must list directory (tenant) ids.")
	case c.TrustEmail && len(c.AllowedTenants) == 0 && !guidPattern.MatchString(c.Tenant):
		return fault.Invalid("trust_email", "trust_email needs a tenant id or allowed_tenants, since anyone can create a tenant and give its users any address.")
	}
	return nil
}

func newMicrosoft(p *oauthProvider) adapter {
	p.issuedBy = func(t *idToken) bool {
		tid := t.claims.first("tid")
		return guidPattern.MatchString(tid) && sameIssuer(t.Issuer, forTenant(p.cfg.Issuer, tid)) &&
			(t.keyIssuer == "" || t.Issuer == forTenant(t.keyIssuer, tid))
	}
	return microsoft{p}
}

func (m microsoft) fromGrant(_ context.Context, g grant) (Identity, error) {
	return m.identity(g.idToken)
}

// fromToken takes ID tokens alone: only Graph can check a Graph access token.
func (m microsoft) fromToken(ctx context.Context, token string) (Identity, error) {
	t, err := m.verify(ctx, token, m.ourClients())
	if err != nil {
		return Identity{}, err
	}
	return m.identity(t)
}

func (m microsoft) identity(t *idToken) (Identity, error) {
	tid, oid := strings.ToLower(t.claims.first("tid")), t.claims.first("oid")
	if !m.admits(tid) {
		return Identity{}, invalid(fmt.Errorf("tenant %s", tid), "This Microsoft account belongs to an organization that is not allowed here.")
	}
	if oid == "" {
		return Identity{}, invalid(nil, "Microsoft sent no object id; the scope profile is needed.")
	}
	id := m.standardIdentity(t.claims)
	id.Issuer, id.Subject = forTenant(id.Issuer, tid), tid+":"+oid // sub differs from one client id to the next
	id.EmailVerified = t.claims.isTrue("xms_edov") || m.cfg.TrustEmail && !t.claims.has("xms_edov")
	return id, nil
}

func (m microsoft) admits(tid string) bool {
	if len(m.cfg.AllowedTenants) > 0 && !slices.Contains(m.cfg.AllowedTenants, tid) {
		return false
	}
	switch m.cfg.Tenant {
	case "common":
		return true
	case "organizations":
		return tid != personalTenant
	case "consumers":
		return tid == personalTenant
	}
	return tid == m.cfg.Tenant
}
