package signin

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
)

// Factor is what a first factor proved.
type Factor struct {
	Method   string
	Members  []account.Member // every user that it proved
	Target   *account.Account // the account that the request is about, if any
	Remember bool
	// Defer stops at the ticket even if the account is known, for a client that will exchange it itself.
	Defer bool
	// Challenge is a PKCE challenge (S256) that the exchange must answer. Optional.
	Challenge string
}

// Outcome is how far a sign-in got: to a session, to a step, or to a choice of account.
type Outcome struct {
	Cookies *session.Tokens // set if there is a session
	Tokens  *session.Tokens // and the client wanted a pair of its own

	Ticket  string           // set if there is no session yet
	Due     *fault.Error     // the step to do first, if any
	Choices []account.Member // otherwise, who can be entered
}

// Begin takes a first factor's result as far as it can go.
func (s *Service) Begin(ctx context.Context, c Client, f Factor) (Outcome, error) {
	now := s.Now()
	t := &ticket{
		SignIn: session.SignIn{Method: f.Method, Remember: f.Remember, At: now},
		Device: c.deviceDigest(), Confined: c.Host.Account != nil, Challenge: f.Challenge,
		Expires: now.Add(ticketTTL), token: secret.Token(),
	}
	if f.Target == nil {
		f.Target = c.Host.Account
	}
	if f.Target != nil {
		t.Chosen = f.Target.ID
	}
	for _, m := range f.Members {
		// Superadmins are proven only by a request that names their account, and then nobody else is.
		if !m.User.Verified() || m.Account.IsSystem() != (t.Chosen == account.SystemID) {
			continue
		}
		t.Proofs = append(t.Proofs, session.ProofOf(m.User))
		if !slices.Contains(t.Emails, m.User.Email) {
			t.Emails = append(t.Emails, m.User.Email)
		}
	}
	members, err := s.proven(ctx, c, t)
	if err != nil {
		return Outcome{}, err
	}
	members = account.Within(members, f.Target)
	if f.Target != nil && !f.Defer && len(members) > 0 {
		return s.enter(ctx, c, t, members[0])
	}
	choices, err := s.choices(ctx, t, members)
	if err != nil {
		return Outcome{}, s.Refuse(ctx, err, f.Method)
	}
	return Outcome{Ticket: t.token, Choices: choices}, s.keepTicket(ctx, t)
}

// Choices returns who can be entered with a ticket.
func (s *Service) Choices(ctx context.Context, c Client, token string) ([]account.Member, error) {
	t, err := s.readTicket(ctx, c, token)
	if err != nil {
		return nil, err
	}
	members, err := s.proven(ctx, c, t)
	if err != nil {
		return nil, err
	}
	return s.choices(ctx, t, members)
}

// choices returns the members whom their accounts admit, or the first refusal if there is none.
func (s *Service) choices(ctx context.Context, t *ticket, members []account.Member) ([]account.Member, error) {
	var admitted []account.Member
	var refusal error
	for _, m := range members {
		switch err := s.admit(ctx, m, t.SignIn.Method); {
		case err == nil:
			admitted = append(admitted, m)
		case fault.Is(err, fault.StoreUnavailable):
			return nil, err
		default:
			refusal = cmp.Or(refusal, err)
		}
	}
	if admitted == nil {
		return nil, cmp.Or(refusal, error(session.ErrSignInRequired))
	}
	return admitted, nil
}

// Exchange goes on with a ticket, in the account that ref names. With no ref, that is the
// account already chosen, or the only one.
func (s *Service) Exchange(ctx context.Context, c Client, token, ref, verifier string) (Outcome, error) {
	t, err := s.readTicket(ctx, c, token)
	if err != nil {
		return Outcome{}, err
	}
	if t.Challenge != "" && !secret.Equal(t.Challenge, secret.Digest(verifier)) {
		return Outcome{}, fault.New(fault.InvalidTicket, "The code_verifier does not match this sign-in's code_challenge.")
	}
	members, err := s.proven(ctx, c, t)
	if err != nil {
		return Outcome{}, err
	}
	_, named := splitWorkspaceToken(token)
	if ref = cmp.Or(named, ref, t.Chosen); ref == "" {
		if members, err = s.choices(ctx, t, members); err != nil {
			return Outcome{}, err
		} else if len(members) > 1 {
			return Outcome{}, fault.Invalid("team_id", "Choose one of the accounts.")
		}
		ref = members[0].Account.ID
	}
	m, ok := choose(members, ref)
	switch {
	case ok:
		return s.enter(ctx, c, t, m)
	case c.Host.Account != nil && !c.Host.Account.IsNamed(ref):
		return Outcome{}, account.ErrWrongAccount
	}
	return Outcome{}, session.ErrSignInRequired
}

// EnterWorkspace is [Service.Exchange] for a token from [WorkspaceToken].
func (s *Service) EnterWorkspace(ctx context.Context, c Client, token string) (Outcome, error) {
	ticket, _ := splitWorkspaceToken(token)
	if err := s.Accounts.Limits.Allow(ctx, limit.Attempt, "workspace", ticket); err != nil {
		return Outcome{}, err
	}
	return s.Exchange(ctx, c, token, "", "")
}

// enter takes a proven user through the steps to a session. Every session opens here.
func (s *Service) enter(ctx context.Context, c Client, t *ticket, m account.Member) (Outcome, error) {
	if err := s.admit(ctx, m, t.SignIn.Method); err != nil {
		return Outcome{}, s.Refuse(ctx, err, t.SignIn.Method, m)
	}
	t.Chosen = m.Account.ID
	for range 3 {
		a := s.attempt(t, m)
		due, err := s.dueStep(ctx, a)
		if err != nil {
			return Outcome{}, s.Refuse(ctx, err, a.Method)
		}
		if due != nil {
			t.StepsEnd, t.Expires = a.ExpiresAt, a.ExpiresAt
			return Outcome{Ticket: t.token, Due: due}, s.keepTicket(ctx, t)
		}
		// Spend the ticket before opening the session, or two racing requests could both get in.
		if err := s.spendTicket(ctx, t); err != nil {
			return Outcome{}, err
		}
		if out, err := s.open(ctx, c, t, a); !errors.Is(err, ErrStepDue) {
			return out, err
		}
	}
	return Outcome{}, fault.New(fault.Conflict, "Other sign-ins of this user got in the way; try again.")
}

func (s *Service) open(ctx context.Context, c Client, t *ticket, a Attempt) (out Outcome, err error) {
	outcome := "succeeded"
	if t.SignIn.ID != "" {
		outcome = "switched"
	}
	err = s.Accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		opened, err := s.Sessions.Open(ctx, session.Opening{SignIn: t.SignIn, Proofs: t.Proofs, User: a.User, Device: a.Device})
		if err != nil {
			return err
		}
		for _, step := range s.Steps {
			if err := step.Opened(ctx, a, opened); err != nil {
				return err
			}
		}
		if out, err = s.issue(ctx, c, opened.ID, t.Confined, t.SignIn.ID != ""); err != nil {
			return err
		}
		return s.Accounts.Audit.Record(ctx, a.User.Did("signin."+outcome, "method", a.Method, "session", opened.ID))
	})
	if err != nil {
		return Outcome{}, err
	}
	s.observe(a.Method, outcome)
	return out, nil
}

// issue gives the cookies and the answer's tokens a grant each, so that a script which reads the
// answer never learns the cookies' refresh token. A sign-in is resumed if its first factor was
// passed for an earlier grant.
func (s *Service) issue(ctx context.Context, c Client, sessionID string, confined, resumed bool) (out Outcome, err error) {
	carried := resumed && c.Host.Account != nil && c.Host.Name != s.Accounts.Hosts.Main()
	d := session.Delivery{Host: c.Host, Confined: confined, Carried: carried, Cookie: true}
	if out.Cookies, err = s.Sessions.Issue(ctx, sessionID, d); err == nil && c.WantsTokens {
		d.Cookie = false
		out.Tokens, err = s.Sessions.Issue(ctx, sessionID, d)
	}
	return out, err
}
