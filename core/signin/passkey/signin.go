package passkey

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/signin"
)

const firstFactor = "sign-in"

// BeginSignIn returns the options for navigator.credentials.get, with no user named. The passkey
// stands for both factors, so it must verify its user.
func (s *Service) BeginSignIn(ctx context.Context, host account.Host) (json.RawMessage, error) {
	party, err := s.party(host)
	if err != nil {
		return nil, err
	}
	options, state, err := party.BeginDiscoverableLogin(webauthn.WithUserVerification(protocol.VerificationRequired))
	if err != nil {
		return nil, err
	}
	return s.begin(ctx, host, firstFactor, state, options.Response)
}

// FinishSignIn is the first factor of a passkey. It proves the passkey's own user and no other.
func (s *Service) FinishSignIn(ctx context.Context, c signin.Client, accountRef string, remember bool, answer []byte) (signin.Outcome, error) {
	m, err := s.prove(ctx, c.Host, firstFactor, answer)
	if err != nil {
		return signin.Outcome{}, err
	}
	target, err := s.SignIn.Accounts.Target(ctx, c.Host, accountRef)
	if err != nil && !fault.Is(err, fault.AccountNotFound) {
		return signin.Outcome{}, err
	}
	if err != nil || target != nil && target.ID != m.Account.ID || target == nil && m.Account.IsSystem() {
		return signin.Outcome{}, s.SignIn.Refuse(ctx, fault.New(fault.WrongAccount, "That passkey belongs to another account."), account.MethodPasskey)
	}
	return s.SignIn.Begin(ctx, c, signin.Factor{Method: account.MethodPasskey, Members: []account.Member{m}, Target: &m.Account, Remember: remember})
}

// SignsIn reports whether a member has a passkey that can be a first factor: it is tied to one of
// the account's hosts as they are now, it verifies its user, and its authenticator stores it.
func (s *Service) SignsIn(ctx context.Context, m account.Member) (bool, error) {
	hosts := &s.SignIn.Accounts.Hosts
	var domains []string
	for _, name := range append([]string{hosts.Main(), hosts.Of(&m.Account)}, hosts.Others...) {
		if host := (account.Host{Name: name}); s.WorksOn(host) {
			domains = append(domains, s.rpID(host))
		}
	}
	passkeys, err := s.Store.Passkeys(ctx, m.User.ID)
	return slices.ContainsFunc(passkeys, func(p Passkey) bool {
		stored := p.Credential.Extensions.RK // not every browser says
		return slices.Contains(domains, p.RPID) && p.Credential.Flags.UserVerified && (stored == nil || *stored)
	}), err
}

// ErrNoneHere means that a user has no passkey that works on a host.
var ErrNoneHere = fault.New(fault.Conflict, "You have no passkey for this host; sign in where you added yours.")

// BeginVerify returns the options for navigator.credentials.get, for a sign-in's second factor.
func (s *Service) BeginVerify(ctx context.Context, c signin.Client, ticket string) (json.RawMessage, error) {
	a, err := s.SignIn.Attempt(ctx, c, ticket)
	if err != nil {
		return nil, err
	}
	if !s.WorksOn(c.Host) {
		return nil, ErrNoneHere
	}
	party, owner, err := s.partyOf(ctx, c.Host, a.Member)
	if err != nil {
		return nil, err
	} else if len(owner.credentials) == 0 {
		return nil, ErrNoneHere
	}
	options, state, err := party.BeginLogin(owner, webauthn.WithUserVerification(protocol.VerificationDiscouraged))
	if err != nil {
		return nil, err
	}
	return s.begin(ctx, c.Host, "verify "+a.ID, state, options.Response)
}

// FinishVerify passes a sign-in's second-factor step.
func (s *Service) FinishVerify(ctx context.Context, c signin.Client, ticket string, answer []byte) error {
	a, err := s.SignIn.Attempt(ctx, c, ticket)
	if err != nil {
		return err
	}
	m, err := s.prove(ctx, c.Host, "verify "+a.ID, answer)
	if err != nil {
		return err
	} else if m.User.ID != a.User.ID {
		return s.SignIn.Refuse(ctx, rejected(errors.New("it is another user's")), account.MethodPasskey, a.Member)
	}
	return s.MFA.Pass(ctx, a)
}

// prove returns the member whose passkey signed a challenge of ours.
func (s *Service) prove(ctx context.Context, host account.Host, purpose string, answer []byte) (m account.Member, err error) {
	parsed, err := protocol.ParseCredentialRequestResponseBytes(answer)
	if err != nil {
		return m, errUnreadable
	}
	state, err := s.finish(ctx, host, purpose, parsed.Response.CollectedClientData.Challenge)
	if err != nil {
		return m, err
	}
	p, err := s.Store.PasskeyByDigest(ctx, secret.Digest(string(parsed.RawID)))
	if err == nil {
		m, err = s.SignIn.MemberByID(ctx, p.AccountID, p.UserID)
	}
	if fault.Is(err, fault.NotFound) || err == nil && m.User.Status != account.UserActive {
		return m, s.SignIn.Refuse(ctx, rejected(err), account.MethodPasskey)
	} else if err != nil {
		return m, err
	}
	party, owner, err := s.partyOf(ctx, host, m)
	if err != nil {
		return m, err
	}
	if state.UserID == nil { // the ceremony named nobody
		state.UserID = owner.WebAuthnID()
	}
	credential, err := party.ValidateLogin(owner, *state, parsed)
	if err == nil && credential.Authenticator.CloneWarning {
		err = errors.New("its counter went back, as that of a copy would")
	}
	if err != nil {
		return m, s.SignIn.Refuse(ctx, rejected(err), account.MethodPasskey, m)
	}
	p.Credential, p.LastUsedAt = *credential, s.SignIn.Now()
	return m, s.Store.UpdatePasskey(ctx, p)
}
