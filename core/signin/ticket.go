package signin

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/transient"
)

const (
	ticketTTL = 5 * time.Minute
	stepTTL   = 15 * time.Minute
)

// ticket is a sign-in between its first factor and its session.
type ticket struct {
	SignIn    session.SignIn  `json:"sign_in"` // has an ID only in a switch
	Emails    []string        `json:"emails"`  // of the proven users
	Proofs    []session.Proof `json:"proofs"`
	Device    string          `json:"device"`
	Chosen    string          `json:"chosen"`    // the account's id, once it is known
	Confined  bool            `json:"confined"`  // begun on an account's host, so good for Chosen alone
	Challenge string          `json:"challenge"` // PKCE
	Expires   time.Time       `json:"expires"`
	StepsEnd  time.Time       `json:"steps_end"` // set when the first step opens

	token  string
	stored bool // a sign-in that ends in its first call never is
}

var errNoTicket = fault.New(fault.InvalidTicket, "This sign-in has expired or was already completed; start again.")

func (t *ticket) digest() string { return secret.Digest(t.token) }

func (s *Service) tickets() transient.Box[ticket] {
	return transient.NewBox[ticket](s.Transient, s.Vault, "ticket")
}

func (s *Service) readTicket(ctx context.Context, c Client, token string) (*ticket, error) {
	token, _ = splitWorkspaceToken(token)
	t, err := s.tickets().Get(ctx, token)
	if err != nil {
		return nil, err
	}
	if t == nil || !s.Now().Before(t.Expires) {
		return nil, errNoTicket
	}
	t.token, t.stored = token, true
	if c.DeviceNamed || t.Device == "" {
		t.Device = c.deviceDigest()
	}
	return t, nil
}

// OnlyTicket picks among the tickets that a browser holds under one name. Over plain HTTP a sibling
// subdomain can plant one, so two good tickets select neither.
func (s *Service) OnlyTicket(ctx context.Context, tokens []string) string {
	if len(tokens) > 1 {
		tokens = slices.DeleteFunc(slices.Clone(tokens), func(token string) bool {
			_, err := s.readTicket(ctx, Client{}, token)
			return err != nil
		})
	}
	if len(tokens) != 1 {
		return ""
	}
	return tokens[0]
}

// keepTicket stores a ticket, without bringing back one that was spent meanwhile.
func (s *Service) keepTicket(ctx context.Context, t *ticket) error {
	ttl := t.Expires.Sub(s.Now())
	if ttl <= 0 {
		return errNoTicket
	}
	if !t.stored {
		t.stored = true
		return s.tickets().Put(ctx, t.token, *t, ttl)
	}
	kept, err := s.tickets().Replace(ctx, t.token, *t, ttl)
	if err == nil && !kept {
		err = errNoTicket
	}
	return err
}

func (s *Service) spendTicket(ctx context.Context, t *ticket) error {
	if !t.stored {
		return nil
	}
	t.stored = false
	taken, err := s.tickets().Take(ctx, t.token)
	if err == nil && taken == nil {
		err = errNoTicket
	}
	return err
}

// proven returns the users whom a ticket still proves, and may show on the client's host.
func (s *Service) proven(ctx context.Context, c Client, t *ticket) ([]account.Member, error) {
	if c.Host.Kind == account.HostCustom {
		return nil, account.ErrCustomDomain
	}
	var members []account.Member
	for _, email := range t.Emails {
		all, err := s.Accounts.Store.MembersByEmail(ctx, email)
		if err != nil {
			return nil, err
		}
		members = append(members, all...)
	}
	return slices.DeleteFunc(members, func(m account.Member) bool {
		switch {
		case m.User.Status != account.UserActive || !slices.Contains(t.Proofs, session.ProofOf(m.User)):
			return true
		case t.Confined && m.Account.ID != t.Chosen:
			return true
		case m.Account.IsSystem():
			return c.Host.Name != s.Accounts.Hosts.Main()
		}
		return c.Host.Account != nil && c.Host.Account.ID != m.Account.ID
	}), nil
}

func choose(members []account.Member, ref string) (account.Member, bool) {
	for _, m := range members {
		if m.Account.IsNamed(ref) {
			return m, true
		}
	}
	return account.Member{}, false
}

// WorkspaceToken returns a form of a ticket that also names the account to enter.
func WorkspaceToken(ticket string, a account.Account) string { return ticket + "." + a.Code }

func splitWorkspaceToken(token string) (ticket, accountRef string) {
	ticket, accountRef, _ = strings.Cut(strings.TrimSpace(token), ".")
	return ticket, accountRef
}
