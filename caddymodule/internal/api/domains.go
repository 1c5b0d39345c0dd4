package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/domain"
)

type domainBody struct {
	Name       string        `json:"name"`
	Verified   bool          `json:"verified"`
	VerifiedAt *time.Time    `json:"verified_at"`
	Record     dnsRecordBody `json:"record" doc:"What to publish in DNS to prove the domain."`
	CreatedAt  time.Time     `json:"created_at"`
}

type dnsRecordBody struct {
	Type  string `json:"type" enum:"TXT"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

func shapeDomain(d domain.Domain) domainBody {
	return domainBody{
		Name: d.Name, Verified: d.Verified(), VerifiedAt: optionalTime(d.VerifiedAt), CreatedAt: d.CreatedAt.UTC(),
		Record: dnsRecordBody{Type: "TXT", Name: d.RecordName(), Value: d.RecordValue()},
	}
}

type domainProofRequest struct {
	Verified bool `json:"verified,omitempty" doc:"A superadmin's word, in place of the DNS record."`
}

type domainRequest struct {
	Name string `json:"name"`
	domainProofRequest
}

// MountDomains adds the routes of accounts' custom domains.
func (a *API) MountDomains(domains *domain.Service) {
	op := func(method, path string, status int, summary string) operation {
		return operation{Method: method, Path: "/domains" + path, Tag: "Domains", Status: status, Summary: summary}
	}
	adminRoute(a, op(http.MethodGet, "", http.StatusOK, "The account's custom domains"), web.ManagesAccount,
		func(c *call, of account.Account, _ none) (listOf[domainBody], error) {
			all, err := domains.List(c.ctx, c.actor(), of.ID)
			return newList(all, "", shapeDomain), err
		})
	adminRoute(a, op(http.MethodPost, "", http.StatusCreated, "Claim a domain"), web.ManagesAccount,
		func(c *call, of account.Account, in domainRequest) (domainBody, error) {
			d, err := domains.Add(c.ctx, c.actor(), of.ID, in.Name, in.Verified)
			return shapeDomain(d), err
		})
	adminRoute(a, op(http.MethodGet, "/{name}", http.StatusOK, "One domain"), web.ManagesAccount,
		func(c *call, of account.Account, _ none) (domainBody, error) {
			d, err := domains.Find(c.ctx, c.actor(), of.ID, c.R.PathValue("name"))
			return shapeDomain(d), err
		})
	adminRoute(a, op(http.MethodPost, "/{name}/verify", http.StatusOK, "Prove a domain by its DNS record"), web.ManagesAccount,
		func(c *call, of account.Account, in domainProofRequest) (domainBody, error) {
			d, err := domains.Verify(c.ctx, c.actor(), of.ID, c.R.PathValue("name"), in.Verified)
			return shapeDomain(d), err
		})
	adminRoute(a, op(http.MethodDelete, "/{name}", http.StatusOK, "Remove a domain, and end the credentials issued on it"), web.ManagesAccount,
		func(c *call, of account.Account, _ none) (done, error) {
			return done{"The domain is removed."}, domains.Remove(c.ctx, c.actor(), of.ID, c.R.PathValue("name"))
		})
}
