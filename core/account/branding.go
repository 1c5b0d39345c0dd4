package account

import (
	"cmp"
	"context"

	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/mail"
)

// Branding is how an account's pages and mail look. What is empty is inherited from the gateway.
type Branding struct {
	Name  string `json:"name,omitempty"`
	Color string `json:"color,omitempty"`
	Logo  string `json:"logo,omitempty"` // the image's digest
}

// Brand returns the look of an account's pages and mail, or the gateway's for nil. Its logo's
// address is a path, good on every host.
func (s *Service) Brand(a *Account) brand.Brand {
	b := s.GatewayBrand
	if a == nil || a.IsSystem() {
		return b
	}
	b.Name, b.Color = cmp.Or(a.Branding.Name, a.Name), cmp.Or(a.Branding.Color, b.Color)
	if a.Branding.Logo != "" {
		b.LogoURL = s.Hosts.Prefix + "/logos/" + a.Branding.Logo
	}
	return b
}

// Send queues a letter in an account's brand, or the gateway's for nil.
func (s *Service) Send(ctx context.Context, a *Account, letter mail.Letter) error {
	letter.Brand = s.Brand(a)
	if letter.Brand.LogoURL != "" {
		letter.Brand.LogoURL = s.Hosts.Origin(s.Hosts.Main()) + letter.Brand.LogoURL
	}
	return s.Mail.Send(ctx, letter)
}
