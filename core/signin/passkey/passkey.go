// Package passkey is WebAuthn, as a first and as a second factor. Each ceremony is a Begin, whose
// options go to the browser, and a Finish, which takes the browser's answer; start with
// [Service.BeginRegistration] and [Service.BeginSignIn]. Who may change a factor belongs to mfa.
package passkey

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"
	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/signin/device"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
)

const maxPasskeys = 20

// Service keeps passkeys and runs their ceremonies.
type Service struct {
	SignIn *signin.Service
	MFA    *mfa.Service
	Store  Store
}

// Store keeps passkeys. What is missing is [fault.NotFound].
type Store interface {
	// CreatePasskey refuses a second passkey of one digest.
	CreatePasskey(ctx context.Context, p Passkey) error
	// Passkeys returns a user's passkeys, oldest first.
	Passkeys(ctx context.Context, userID string) ([]Passkey, error)
	PasskeyByDigest(ctx context.Context, digest string) (Passkey, error)
	UpdatePasskey(ctx context.Context, p Passkey) error
	DeletePasskey(ctx context.Context, userID, id string) error
}

// Passkey is a credential of one user.
type Passkey struct {
	ID         string
	UserID     string
	AccountID  string
	Name       string
	RPID       string // the domain that it works on, for good
	Digest     string // of the credential's id
	Credential webauthn.Credential
	CreatedAt  time.Time
	LastUsedAt time.Time
}

// List returns the caller's passkeys, oldest first.
func (s *Service) List(ctx context.Context, p *session.Principal) ([]Passkey, error) {
	if err := p.RequireSession(); err != nil {
		return nil, err
	}
	return s.Store.Passkeys(ctx, p.UserID)
}

// Remove deletes one of a holder's passkeys.
func (s *Service) Remove(ctx context.Context, h mfa.Holder, id string) error {
	passkeys, err := s.Store.Passkeys(ctx, h.User.ID)
	if err != nil {
		return err
	}
	for _, p := range passkeys {
		if p.ID == id {
			return s.MFA.Apply(ctx, h, mfa.Change{
				Action: "passkey.removed", Subject: "A passkey was removed", Name: p.Name,
				Write: func(ctx context.Context, _ mfa.Factors) error { return s.Store.DeletePasskey(ctx, h.User.ID, id) },
			})
		}
	}
	return fault.New(fault.NotFound, "There is no such passkey.")
}

// BeginRegistration returns the options for navigator.credentials.create.
func (s *Service) BeginRegistration(ctx context.Context, host account.Host, h mfa.Holder) (json.RawMessage, error) {
	party, owner, err := s.partyOf(ctx, host, h.Member)
	if err != nil {
		return nil, err
	}
	options, state, err := party.BeginRegistration(owner,
		webauthn.WithExclusions(webauthn.Credentials(owner.credentials).CredentialDescriptors()),
		webauthn.WithExtensions(webauthn.WithExtensionCredProps()),
		webauthn.WithAuthenticatorSelection(protocol.AuthenticatorSelection{
			// A security key with neither storage nor a PIN still serves as a second factor.
			ResidentKey: protocol.ResidentKeyRequirementPreferred, UserVerification: protocol.VerificationPreferred,
		}))
	if err != nil {
		return nil, err
	}
	return s.begin(ctx, host, "register "+h.Key, state, options.Response)
}

// FinishRegistration stores the passkey in a browser's answer. With no name, it takes the device's.
func (s *Service) FinishRegistration(ctx context.Context, host account.Host, h mfa.Holder, name string, answer []byte) (Passkey, error) {
	name, err := account.ParseName("name", name)
	if err != nil {
		return Passkey{}, err
	}
	parsed, err := protocol.ParseCredentialCreationResponseBytes(answer)
	if err != nil {
		return Passkey{}, errUnreadable
	}
	party, owner, err := s.partyOf(ctx, host, h.Member)
	if err != nil {
		return Passkey{}, err
	}
	state, err := s.finish(ctx, host, "register "+h.Key, parsed.Response.CollectedClientData.Challenge)
	if err != nil {
		return Passkey{}, err
	}
	credential, err := party.CreateCredential(owner, *state, parsed)
	if err != nil {
		return Passkey{}, rejected(err)
	}
	credential.Attestation = webauthn.CredentialAttestation{} // large, and we do not judge makers
	p := Passkey{
		ID: uuid.NewString(), UserID: h.User.ID, AccountID: h.Account.ID, Name: cmp.Or(name, device.Name(audit.OriginOf(ctx).UserAgent)),
		RPID: party.Config.RPID, Digest: secret.Digest(string(credential.ID)), Credential: *credential, CreatedAt: s.SignIn.Now(),
	}
	return p, s.MFA.Apply(ctx, h, mfa.Change{Action: "passkey.added", Subject: "A passkey was added", Name: p.Name, Write: func(ctx context.Context, before mfa.Factors) error {
		if before.Passkeys >= maxPasskeys {
			return fault.New(fault.Conflict, "You have %d passkeys already; remove one first.", maxPasskeys)
		}
		return s.Store.CreatePasskey(ctx, p)
	}})
}
