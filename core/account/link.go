package account

import (
	"context"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/secret"
)

// Purpose says what a mailed link does. A link serves no other.
type Purpose string

const (
	purposeVerify Purpose = "verify"
	purposeReset  Purpose = "reset"
)

// ErrInvalidLink is the one answer for a link that is unknown, used or expired.
var ErrInvalidLink = fault.New(fault.InvalidToken, "This link is not valid: it has expired or was already used.")

// newLink stores a single-use link for some users and returns its token.
func (s *Service) newLink(ctx context.Context, purpose Purpose, ttl time.Duration, members ...Member) (string, error) {
	token, ids := secret.Token(), make([]string, len(members))
	for i, m := range members {
		ids[i] = m.User.ID
	}
	return token, s.Store.CreateLink(ctx, linkDigest(token), purpose, ids, s.Now().Add(ttl))
}

// readLink returns the users that a link serves, without spending it.
func (s *Service) readLink(ctx context.Context, purpose Purpose, token string) ([]Member, error) {
	members, err := s.Store.LinkMembers(ctx, linkDigest(token), purpose, s.Now())
	if err == nil && len(members) == 0 {
		err = ErrInvalidLink
	}
	return members, err
}

// spendLink spends a link and runs act, both or neither.
func (s *Service) spendLink(ctx context.Context, token string, act func(context.Context) error) error {
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		if won, err := s.Store.SpendLink(ctx, linkDigest(token)); err != nil {
			return err
		} else if !won {
			return ErrInvalidLink
		}
		return act(ctx)
	})
}

func linkDigest(token string) string { return secret.Digest(strings.TrimSpace(token)) }

// MailUsers calls send with the users that a request for mail is about, if there are any and the
// rate limit allows it. Neither its error nor its time gives an unknown address or account away.
func (s *Service) MailUsers(ctx context.Context, action string, host Host, email, ref string, send func(members []Member, target *Account) error) error {
	email, err := ParseEmail(email)
	if err != nil {
		return err
	}
	if err := s.Limits.Allow(ctx, limit.Mail, action, email); err != nil {
		return err
	}
	defer s.Limits.Even(ctx)()
	target, err := s.Target(ctx, host, ref)
	if fault.Is(err, fault.AccountNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	members, err := s.Members(ctx, email, target)
	if members = Within(members, target); err != nil || len(members) == 0 {
		return err
	}
	return send(members, target)
}
