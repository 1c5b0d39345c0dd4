package signin

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
)

// Workspace is an account in which the caller's address has a user.
type Workspace struct {
	account.Member
	CanSwitch bool // without signing in again
}

// Workspaces lists the caller's accounts. A sign-in that says nothing of the mailbox learns of
// no account but its own.
func (s *Service) Workspaces(ctx context.Context, p *session.Principal) ([]Workspace, error) {
	own, err := s.Member(ctx, p)
	if err != nil {
		return nil, err
	}
	narrow := p.SignIn.Method == account.MethodPasskey || p.SignIn.Method == MethodAccountSSO
	if narrow || p.RequireSession() != nil || !own.User.OwnsMailbox() || own.Account.IsSystem() {
		return []Workspace{{Member: own, CanSwitch: p.KeyID == ""}}, nil
	}
	members, err := s.Accounts.Members(ctx, p.Email, nil)
	if err != nil {
		return nil, err
	}
	proofs, err := s.Sessions.Store.Proofs(ctx, p.SignIn.ID)
	if err != nil {
		return nil, err
	}
	var workspaces []Workspace
	for _, m := range members {
		proven := slices.Contains(proofs, session.ProofOf(m.User))
		switch {
		case m.User.ID == p.UserID:
			workspaces = append(workspaces, Workspace{Member: m, CanSwitch: true})
		case proven || m.User.OwnsMailbox():
			workspaces = append(workspaces, Workspace{Member: m, CanSwitch: proven && s.admit(ctx, m, p.SignIn.Method) == nil})
		}
	}
	return workspaces, nil
}

// Switch moves the caller to another account of its sign-in, and leaves the old session open.
// Where a tenant's scripts could read the answer, it returns instead an address to navigate to.
func (s *Service) Switch(ctx context.Context, c Client, p *session.Principal, ref string) (out Outcome, navigate string, err error) {
	if err := p.RequireSession(); err != nil {
		return out, "", err
	}
	m, err := s.switchTarget(ctx, p.SignIn, p.UserID, ref)
	switch {
	case err != nil:
	case m.User.ID == p.UserID:
		out, err = s.stay(ctx, c, p)
	case p.Scope != session.ScopeOpen || c.Host.Account != nil:
		navigate = s.switchAddress(p.GrantHost, m.Account)
	default:
		out, err = s.switchTo(ctx, c, p.SignIn, p.SessionID, m)
	}
	return out, navigate, err
}

// switchTarget returns the user that a sign-in has in an account, if it may go there.
func (s *Service) switchTarget(ctx context.Context, signIn session.SignIn, currentUserID, ref string) (m account.Member, err error) {
	if m.Account, err = s.Accounts.Find(ctx, ref); fault.Is(err, fault.AccountNotFound) {
		return m, session.ErrSignInRequired
	} else if err != nil {
		return m, err
	}
	proofs, err := s.Sessions.Store.Proofs(ctx, signIn.ID)
	if err != nil {
		return m, err
	}
	for _, proof := range proofs {
		switch m.User, err = s.Accounts.Store.UserByID(ctx, m.Account.ID, proof.UserID); {
		case fault.Is(err, fault.NotFound):
		case err != nil:
			return m, err
		case m.User.ID == currentUserID:
			return m, nil
		case proof == session.ProofOf(m.User) && m.User.Status == account.UserActive && !m.Account.IsSystem():
			return m, s.admit(ctx, m, signIn.Method)
		}
	}
	return m, session.ErrSignInRequired
}

// switchTo goes back to a member's session in a sign-in, or through the steps to a new one.
func (s *Service) switchTo(ctx context.Context, c Client, signIn session.SignIn, fromSessionID string, m account.Member) (Outcome, error) {
	if id, err := s.Sessions.Resume(ctx, signIn.ID, m.User.ID); err != nil {
		return Outcome{}, err
	} else if id != "" {
		return s.issue(ctx, c, id, false, true)
	}
	from, err := s.Sessions.Store.StandingOfSession(ctx, fromSessionID)
	if fault.Is(err, fault.NotFound) {
		return Outcome{}, session.ErrSignInRequired
	} else if err != nil {
		return Outcome{}, err
	}
	t := &ticket{
		SignIn: signIn, Emails: []string{m.User.Email}, Proofs: []session.Proof{session.ProofOf(m.User)},
		Device: from.Session.Device, Confined: c.Host.Account != nil, Expires: s.Now().Add(ticketTTL), token: secret.Token(),
	}
	if c.DeviceNamed {
		t.Device = c.deviceDigest()
	}
	return s.enter(ctx, c, t, m)
}

// stay answers with new tokens of the caller's own session. It never makes a cookie grant: that
// could be handed to another host, which a mere access token must not earn. Nor does the access
// token of a browser's cookies earn a refresh token, which would outlast it in a thief's hands.
func (s *Service) stay(ctx context.Context, c Client, p *session.Principal) (out Outcome, err error) {
	if c.WantsTokens && !p.Cookie {
		out.Tokens, err = s.Sessions.Issue(ctx, p.SessionID, session.Delivery{Host: c.Host, Confined: p.Scope != session.ScopeOpen})
	} else {
		out.Cookies, err = s.Sessions.Reissue(ctx, p)
	}
	return out, err
}

// SwitchOrganization makes one of the caller's organizations its session's current one.
func (s *Service) SwitchOrganization(ctx context.Context, c Client, p *session.Principal, id string) (Outcome, error) {
	if err := p.RequireSession(); err != nil {
		return Outcome{}, err
	}
	parsed, err := uuid.Parse(id)
	if err != nil {
		return Outcome{}, fault.Invalid("organization_id", "That is not an organization's id.")
	}
	err = s.Accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.Sessions.Store.SetOrganization(ctx, p.SessionID, parsed.String()); fault.Is(err, fault.NotFound) {
			return fault.New(fault.Forbidden, "You are not in that organization.")
		} else if err != nil {
			return err
		}
		return s.Accounts.Audit.Record(ctx, p.Did(p.AccountID, "organization.switched", audit.Party{ID: parsed.String()}))
	})
	if err != nil {
		return Outcome{}, err
	}
	return s.stay(ctx, c, p)
}
