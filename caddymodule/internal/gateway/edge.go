package gateway

import (
	"context"
	"net"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/domain"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/keyring"
)

// assembleEdge adds what joins an account to its own domains and upstreams.
func (g *Gateway) assembleEdge() error {
	n := g.Node
	g.Secrets = &keyring.Service{Store: n.Store, Vault: n.Vault, Cache: n.secrets, Audit: g.Accounts.Audit, Now: n.Now}
	g.Domains = &domain.Service{Accounts: g.Accounts, Store: n.Store, Resolver: net.DefaultResolver}
	g.api.MountSecrets()
	g.api.MountDomains(g.Domains)
	return nil
}

// ServesDomain reports whether a name is a proven custom domain of an active account. It answers
// from memory where it can, since anyone can make it be asked, by starting a TLS handshake.
func (g *Gateway) ServesDomain(ctx context.Context, name string) (bool, error) {
	if err := g.Node.Feed.Trust(g.Node.Now(), g.Sessions.MaxStaleness); err != nil {
		return false, err
	}
	host, err := g.Directory.Find(ctx, name, "")
	if err != nil && !fault.Is(err, fault.AccountNotFound) {
		return false, err
	}
	return host.Kind == account.HostCustom && host.Account.Status == account.Active, nil
}
