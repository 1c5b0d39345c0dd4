package session

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/secret"
)

// Tokens are a grant's credentials.
type Tokens struct {
	Access     string
	Refresh    string // empty if the grant's refresh token stays as it is
	AccessTTL  time.Duration
	RefreshTTL time.Duration
	Member     account.Member
	Principal  *Principal
}

// Delivery says where and how a new grant leaves us.
type Delivery struct {
	Host     account.Host
	Cookie   bool
	Confined bool // what earned the grant was issued on an account's host
	Carried  bool // a hand-off brought the sign-in here, and it must go no further
}

func (d Delivery) scope() Scope {
	switch {
	case d.Host.Kind == account.HostCustom:
		return ScopeDomain
	case d.Carried:
		return ScopeCarried
	case d.Host.Account != nil || d.Confined:
		return ScopeAccount
	}
	return ScopeOpen
}

// Issue adds a grant to a session.
func (s *Service) Issue(ctx context.Context, sessionID string, d Delivery) (*Tokens, error) {
	mark := s.Cache.feed.Begin()
	st, err := s.Store.StandingOfSession(ctx, sessionID)
	if st, err = s.upheld(ctx, st, err); err != nil {
		return nil, err
	}
	st.Grant = Grant{ID: uuid.NewString(), SessionID: sessionID, Host: d.Host.Name, Scope: d.scope(), Cookie: d.Cookie}
	tokens, err := s.mintPair(ctx, &st, mark)
	if err != nil {
		return nil, err
	}
	if err := tokens.Principal.Calls(d.Host); err != nil {
		return nil, err
	}
	if err := s.Store.CreateGrant(ctx, st.Grant); fault.Is(err, fault.NotFound) {
		return nil, errEnded
	} else if err != nil {
		return nil, err
	}
	return tokens, nil
}

// Reissue returns a new access token of a principal's own grant, with today's claims. It
// expires no later than the one presented, or a stolen one could be traded in for ever.
func (s *Service) Reissue(ctx context.Context, p *Principal) (*Tokens, error) {
	mark := s.Cache.feed.Begin()
	st, err := s.Store.StandingOfGrant(ctx, p.GrantID)
	if st, err = s.upheld(ctx, st, err); err != nil {
		return nil, err
	}
	if !p.expires.IsZero() && p.expires.Before(st.Grant.ExpiresAt) {
		st.Grant.ExpiresAt = p.expires
	}
	return s.mintAccess(ctx, st, mark)
}

func (s *Service) grantExpiry(signIn SignIn, now time.Time) time.Time {
	ttl := s.RefreshTTL
	if !signIn.Remember {
		ttl = min(ttl, forgetfulTTL)
	}
	return now.Add(min(ttl, signIn.At.Add(maxAge).Sub(now)))
}

// mintPair makes both tokens, and moves the standing's grant on to the new refresh token.
func (s *Service) mintPair(ctx context.Context, st *Standing, mark feed.Mark) (*Tokens, error) {
	now := s.Now()
	st.Grant.ExpiresAt = s.grantExpiry(st.Session.SignIn, now)
	refresh, err := s.signRefresh(*st, now, st.Grant.ExpiresAt)
	if err != nil {
		return nil, err
	}
	st.Grant.RefreshDigest = secret.Digest(refresh)
	tokens, err := s.mintAccess(ctx, *st, mark)
	if err != nil {
		return nil, err
	}
	tokens.Refresh, tokens.RefreshTTL = refresh, st.Grant.ExpiresAt.Sub(now)
	return tokens, nil
}

func (s *Service) mintAccess(ctx context.Context, st Standing, mark feed.Mark) (*Tokens, error) {
	now := s.Now()
	ttl := min(s.AccessTTL, st.Grant.ExpiresAt.Sub(now))
	access, err := s.signAccess(ctx, st, now, now.Add(ttl))
	if err != nil {
		return nil, err
	}
	p := s.principal(st, mark)
	s.Cache.activity.note(p, now)
	return &Tokens{Access: access, AccessTTL: ttl, Member: st.Member, Principal: p}, nil
}
