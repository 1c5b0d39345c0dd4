// Package signin is the one way to a session: first factor, ticket, account, steps. A first
// factor such as [Service.Password] ends in [Service.Begin]; a client with a ticket goes on with
// [Service.Exchange]. What happens once the session is open belongs to session.
package signin

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/transient"
)

// Service runs sign-ins.
type Service struct {
	Accounts  *account.Service
	Directory *account.Directory
	Sessions  *session.Service
	Transient transient.Store
	Vault     *secret.Vault
	CodeTTL   time.Duration
	Now       func() time.Time

	// Steps are asked, in order, before every new session.
	Steps []Step
	// Observe is told at which method or step each sign-in ends, and how: "succeeded", "switched"
	// or a refusal's code. Neither is ever text of a tenant's or a client's. Optional.
	Observe func(method, outcome string)
	// HasOwnProviders reports whether an account has identity providers of its own. Optional.
	HasOwnProviders func(ctx context.Context, accountID string) (bool, error)
	// TrustsDevice reports whether a user trusts the device with a digest, which then gets past a
	// lockout that others caused. Optional.
	TrustsDevice func(ctx context.Context, u account.User, device string) (bool, error)
}

// Client is who is signing in, as far as the request tells.
type Client struct {
	Host account.Host
	// Device is the token by which we know the browser or app again.
	Device string
	// DeviceNamed is set if the client sent Device on purpose, rather than in a cookie. It then
	// replaces the device of a sign-in in progress.
	DeviceNamed bool
	// WantsTokens asks for a token pair in the answer, beside the cookies.
	WantsTokens bool
}

func (c Client) deviceDigest() string {
	if c.Device == "" {
		return ""
	}
	return secret.Digest(c.Device)
}
