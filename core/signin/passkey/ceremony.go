package passkey

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/transient"
)

const ceremonyTTL = 10 * time.Minute

var errUnreadable = fault.Invalid("credential", "That is not a WebAuthn credential in JSON form.")

func rejected(cause error) error {
	return fault.Wrap(cause, fault.InvalidCredentials, "The passkey was not accepted: it is unknown here, or did not verify you.")
}

// rpID returns the domain to which passkeys made on a host are tied: the gateway's, so that one
// works on its account's host and on the url host alike. Browsers let no host claim a bare label
// such as localhost for its parent.
func (s *Service) rpID(host account.Host) string {
	hosts := &s.SignIn.Accounts.Hosts
	if _, below := hosts.Subdomain(host.Name); below && strings.Contains(hosts.Domain, ".") {
		return hosts.Domain
	}
	return host.Name
}

// WorksOn reports whether browsers will use passkeys on a host.
func (s *Service) WorksOn(host account.Host) bool {
	local := host.Name == "localhost" || strings.HasSuffix(host.Name, ".localhost")
	secure := local || s.SignIn.Accounts.Hosts.URL.Scheme == "https"
	return secure && host.Kind != account.HostCustom && protocol.ValidateRPID(s.rpID(host)) == nil
}

// party accepts this host's origin alone. Any tenant's page can ask for an assertion under the
// shared domain, and the origin is all that tells it from ours.
func (s *Service) party(host account.Host) (*webauthn.WebAuthn, error) {
	accounts := s.SignIn.Accounts
	if host.Kind == account.HostCustom {
		return nil, account.ErrCustomDomain
	}
	if !s.WorksOn(host) {
		return nil, fault.New(fault.BadRequest, "Passkeys need HTTPS and a host name.")
	}
	return webauthn.New(&webauthn.Config{
		RPID: s.rpID(host), RPDisplayName: accounts.Brand(host.Account).OrDefault().Name, RPOrigins: []string{accounts.Hosts.Origin(host.Name)},
	})
}

// partyOf also returns a member with those of its passkeys that work on the host.
func (s *Service) partyOf(ctx context.Context, host account.Host, m account.Member) (*webauthn.WebAuthn, owner, error) {
	o := owner{Member: m}
	party, err := s.party(host)
	if err != nil {
		return nil, o, err
	}
	passkeys, err := s.Store.Passkeys(ctx, m.User.ID)
	for _, p := range passkeys {
		if p.RPID == party.Config.RPID {
			o.credentials = append(o.credentials, p.Credential)
		}
	}
	return party, o, err
}

// owner is a member as the WebAuthn library wants it. The name tells an address's accounts apart
// in the browser's list.
type owner struct {
	account.Member
	credentials []webauthn.Credential
}

func (o owner) WebAuthnID() []byte                         { return []byte(o.User.ID) }
func (o owner) WebAuthnName() string                       { return o.User.Email + " (" + o.Account.Slug + ")" }
func (o owner) WebAuthnDisplayName() string                { return o.WebAuthnName() }
func (o owner) WebAuthnCredentials() []webauthn.Credential { return o.credentials }

func (s *Service) ceremonies() transient.Box[webauthn.SessionData] {
	return transient.NewBox[webauthn.SessionData](s.SignIn.Transient, s.SignIn.Vault, "passkey")
}

// ceremonyName makes a challenge good for one purpose on one host.
func ceremonyName(host account.Host, purpose, challenge string) string {
	return host.Name + " " + purpose + " " + challenge
}

func (s *Service) begin(ctx context.Context, host account.Host, purpose string, state *webauthn.SessionData, options any) (json.RawMessage, error) {
	if err := s.SignIn.Accounts.Limits.Allow(ctx, limit.SignIn, "passkey", ""); err != nil {
		return nil, err
	}
	if err := s.ceremonies().Put(ctx, ceremonyName(host, purpose, state.Challenge), *state, ceremonyTTL); err != nil {
		return nil, err
	}
	return json.Marshal(options)
}

// finish spends a challenge.
func (s *Service) finish(ctx context.Context, host account.Host, purpose, challenge string) (*webauthn.SessionData, error) {
	state, err := s.ceremonies().Take(ctx, ceremonyName(host, purpose, challenge))
	if err == nil && state == nil {
		err = fault.New(fault.InvalidState, "The passkey request has expired or was already answered; try again.")
	}
	return state, err
}
