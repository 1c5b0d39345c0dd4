package session

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/feed"
)

const (
	assertionType = "tenantgate-assertion+jwt"
	// An assertion reaches logs, so it is short-lived. It is sent for only half of its life, which
	// leaves the rest for an upstream whose clock is ahead.
	assertionTTL   = 2 * time.Minute
	assertionReuse = assertionTTL / 2
	// maxAssertions is for how many hosts one credential keeps an assertion.
	maxAssertions = 16
)

type assertionClaims struct {
	jwt.RegisteredClaims
	Email          string              `json:"email"`
	Name           string              `json:"name"`
	Role           string              `json:"role"`
	Permissions    account.Permissions `json:"permissions,omitzero"`
	AccountID      string              `json:"account_id"`
	AccountSlug    string              `json:"account_slug"`
	AccountCode    string              `json:"account_code"`
	OrganizationID string              `json:"organization_id,omitempty"`
	SessionID      string              `json:"sid,omitempty"`
}

// assertion is a signed one, kept on its principal. So it goes when the user's state changes.
type assertion struct {
	host, token string
	signedAt    time.Time
	keys        feed.Mark
}

// Assert returns a short-lived JWT that tells the upstream of a host who is calling. It is always
// ES256, so that an upstream can check it but not make one, and it is never good as a credential.
func (s *Service) Assert(ctx context.Context, p *Principal, host string) (string, error) {
	now := s.Now()
	var held []assertion
	if list := p.assertions.Load(); list != nil {
		held = *list
	}
	for i := range held {
		if a := &held[i]; a.host == host && s.reusable(a, now) {
			return a.token, nil
		}
	}
	keys := s.Cache.feed.Depend(s.Cache.feed.Begin(), KeysSubject)
	token, err := s.signAssertion(ctx, p, host, now)
	if err != nil {
		return "", err
	}
	// Racing requests may each sign one and drop the other's, which costs only a signature.
	kept := []assertion{{host: strings.Clone(host), token: token, signedAt: now, keys: keys}}
	for _, a := range held {
		if len(kept) < maxAssertions && s.reusable(&a, now) {
			kept = append(kept, a)
		}
	}
	p.assertions.Store(&kept)
	return token, nil
}

func (s *Service) reusable(a *assertion, now time.Time) bool {
	return now.Sub(a.signedAt) < assertionReuse && s.Cache.feed.Holds(a.keys)
}

func (s *Service) signAssertion(ctx context.Context, p *Principal, host string, now time.Time) (string, error) {
	c := assertionClaims{
		RegisteredClaims: jwt.RegisteredClaims{
			Issuer: s.Issuer, Audience: jwt.ClaimStrings{host}, Subject: p.UserID, ID: rand.Text(),
			IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.Add(assertionTTL)),
		},
		Email: p.Email, Name: p.Name, Role: p.Role, Permissions: p.Permissions,
		AccountID: p.AccountID, AccountSlug: p.AccountSlug, AccountCode: p.AccountCode,
		OrganizationID: p.OrganizationID, SessionID: p.SessionID,
	}
	// The permissions have a header of their own, and twice that much is more than many apps accept.
	if len(p.permissionList) > 1024 {
		c.Permissions = nil
	}
	return s.signES256(ctx, assertionType, c)
}
