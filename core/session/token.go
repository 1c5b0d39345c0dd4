package session

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// The typ headers and the audience keep one kind of token from passing as another.
const (
	accessType  = "at+jwt"
	refreshType = "tenantgate-refresh+jwt"
	audience    = "tenantgate"
)

// maxCookieToken leaves room for a cookie's name and attributes within 4096 bytes.
const maxCookieToken = 3800

// claims are those of both kinds of token; a refresh token leaves most out.
type claims struct {
	jwt.RegisteredClaims
	AccountID      string              `json:"account_id"`
	SessionID      string              `json:"sid"`
	SignInID       string              `json:"sin"` // for a logout after the session is gone
	GrantID        string              `json:"gid,omitempty"`
	Email          string              `json:"email,omitempty"`
	Role           string              `json:"role,omitempty"`
	Permissions    account.Permissions `json:"permissions,omitzero"`
	OrganizationID string              `json:"organization_id,omitempty"`
}

func newClaims(st Standing, issued, expires time.Time) claims {
	return claims{
		RegisteredClaims: jwt.RegisteredClaims{
			Subject: st.User.ID, ID: rand.Text(),
			IssuedAt: jwt.NewNumericDate(issued), ExpiresAt: jwt.NewNumericDate(expires),
		},
		AccountID: st.Account.ID, SessionID: st.Session.ID, SignInID: st.Session.SignIn.ID, GrantID: st.Grant.ID,
	}
}

func (s *Service) signAccess(ctx context.Context, st Standing, issued, expires time.Time) (string, error) {
	c := newClaims(st, issued, expires)
	c.Issuer, c.Audience = s.Issuer, jwt.ClaimStrings{audience}
	c.OrganizationID = st.Session.OrganizationID
	c.Email, c.Role, c.Permissions = st.User.Email, st.User.Role, s.Roles.PermissionsOf(st.User, st.CustomRole)
	sign := func() (string, error) {
		if s.HS256Secret != "" {
			return signHS256([]byte(s.HS256Secret), accessType, c)
		}
		return s.signES256(ctx, accessType, c)
	}
	token, err := sign()
	if len(token) > maxCookieToken {
		c.Permissions = nil
		return sign()
	}
	return token, err
}

// signRefresh uses a key that only we hold: no upstream can mistake the token for an access
// token, and it outlives a rotation of the signing keys.
func (s *Service) signRefresh(st Standing, issued, expires time.Time) (string, error) {
	return signHS256(s.refreshKey, refreshType, newClaims(st, issued, expires))
}

func signHS256(key []byte, typ string, c jwt.Claims) (string, error) {
	token := jwt.NewWithClaims(jwt.SigningMethodHS256, c)
	token.Header["typ"] = typ
	return token.SignedString(key)
}

func (s *Service) signES256(ctx context.Context, typ string, c jwt.Claims) (string, error) {
	keys, err := s.Keys.all(ctx)
	if err != nil {
		return "", err
	}
	token := jwt.NewWithClaims(jwt.SigningMethodES256, c)
	token.Header["typ"], token.Header["kid"] = typ, keys[0].public.ID
	return token.SignedString(keys[0].private)
}

// Ours reports whether a bearer token claims to come from us. It checks nothing else.
func (s *Service) Ours(token string) bool {
	if strings.HasPrefix(token, apiKeyPrefix) {
		return true
	}
	if len(token) > maxTokenBytes || strings.Count(token, ".") != 2 {
		return false
	}
	var c claims
	parsed, _, _ := jwt.NewParser().ParseUnverified(token, &c)
	return parsed != nil && (c.Issuer == s.Issuer && c.SessionID != "" || parsed.Header["typ"] == refreshType)
}

func (s *Service) parseAccess(ctx context.Context, token string) (claims, error) {
	algorithm, key := "ES256", func(t *jwt.Token) (any, error) {
		id, _ := t.Header["kid"].(string)
		return s.verifier(ctx, id)
	}
	if s.HS256Secret != "" {
		algorithm, key = "HS256", func(*jwt.Token) (any, error) { return []byte(s.HS256Secret), nil }
	}
	return s.parse(token, accessType, algorithm, key, jwt.WithIssuer(s.Issuer), jwt.WithAudience(audience))
}

// parseRefresh refuses a genuine token that has expired with errEnded, and returns its claims too.
func (s *Service) parseRefresh(token string) (claims, error) {
	c, err := s.parse(strings.TrimSpace(token), refreshType, "HS256", func(*jwt.Token) (any, error) { return s.refreshKey, nil })
	if errors.Is(err, errExpired) {
		err = errEnded
	}
	return c, err
}

func (s *Service) parse(token, typ, algorithm string, key jwt.Keyfunc, options ...jwt.ParserOption) (claims, error) {
	var c claims
	// Go's base64 skips line breaks, so a wrapped refresh token would pass here and then count as reused.
	if len(token) > maxTokenBytes || strings.ContainsAny(token, "\r\n") {
		return c, errBadToken
	}
	options = append(options,
		jwt.WithValidMethods([]string{algorithm}), jwt.WithExpirationRequired(), jwt.WithStrictDecoding(), jwt.WithTimeFunc(s.Now))
	parsed, err := jwt.ParseWithClaims(token, &c, key, options...)
	switch {
	case fault.Is(err, fault.StoreUnavailable):
		return c, err
	case errors.Is(err, jwt.ErrTokenExpired):
		return c, errExpired
	case err != nil || parsed.Header["typ"] != typ:
		return c, errBadToken
	}
	return c, nil
}
