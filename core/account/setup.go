package account

import (
	"context"
	"net/url"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/secret"
)

// SetupTTL is how long a set-up link lasts. Logs are kept for long, and a gateway that is run
// from the command line may never get a superadmin.
const SetupTTL = 24 * time.Hour

type setupStore interface {
	// HasSuperadmin reports whether the system account has a user, of any status.
	HasSuperadmin(ctx context.Context) (bool, error)
	CreateSetupLink(ctx context.Context, digest string, expires time.Time) error
	HasSetupLink(ctx context.Context, digest string, now time.Time) (bool, error)
	DeleteSetupLinks(ctx context.Context) error
}

// NewSetupLink returns a link that creates the first superadmin, or "" if there is one. Earlier
// links stay good, since every node logs its own.
func (s *Service) NewSetupLink(ctx context.Context) (string, error) {
	if done, err := s.Store.HasSuperadmin(ctx); done || err != nil {
		return "", err
	}
	token := secret.Token()
	if err := s.Store.CreateSetupLink(ctx, linkDigest(token), s.Now().Add(SetupTTL)); err != nil {
		return "", err
	}
	return s.Hosts.Route(s.Hosts.Main(), "/setup", url.Values{"token": {token}}), nil
}

// errSetupLink is the one answer, so that a stranger does not learn whether there is a superadmin.
var errSetupLink = fault.New(fault.InvalidToken,
	"This set-up link has expired, or set-up is done; while there is no superadmin, reloading Caddy writes a new link to the log.")

// ReadSetup returns the system account if a set-up link is good on a host, without spending it.
func (s *Service) ReadSetup(ctx context.Context, host Host, token string) (Account, error) {
	if host.Name != s.Hosts.Main() {
		return Account{}, errSetupLink
	}
	known, err := s.Store.HasSetupLink(ctx, linkDigest(token), s.Now())
	if err != nil {
		return Account{}, err
	}
	if done, err := s.Store.HasSuperadmin(ctx); err != nil {
		return Account{}, err
	} else if done || !known {
		return Account{}, errSetupLink
	}
	return s.Store.AccountByID(ctx, SystemID)
}

// SetUp creates the first superadmin, on the word of whoever can read the log, and ends every
// set-up link. A password is required if the policy lets it be used.
func (s *Service) SetUp(ctx context.Context, host Host, token string, in NewUser) (m Member, err error) {
	if m.Account, err = s.ReadSetup(ctx, host, token); err != nil {
		return m, err
	}
	if err := s.Limits.Allow(ctx, limit.SignIn, "setup", ""); err != nil {
		return m, err
	}
	if m.User, err = s.DraftUser(ctx, m.Account, in); err != nil {
		return m, err
	}
	if in.Password == "" && s.Policy(m.Account).Allows(MethodPassword) {
		return m, fault.Invalid("password", "A password is required.")
	}
	m.User.VerifiedBy = ByOperator
	return m, s.locked(ctx, SystemID, func(ctx context.Context, _ Account) error {
		// Racing uses may hold different links, so each looks again in its turn.
		if _, err := s.ReadSetup(ctx, host, token); err != nil {
			return err
		}
		if err := s.InsertUser(ctx, Operator, m.User); err != nil {
			return err
		}
		if err := s.Store.DeleteSetupLinks(ctx); err != nil {
			return err
		}
		return s.Audit.Record(ctx, m.User.Did("setup.completed"))
	})
}
