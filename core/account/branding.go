package account

import (
	"cmp"
	"context"

	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/mail"
)

// Branding is how an account's pages and mail look. What is empty is inherited from the gateway.
type Branding struct {
	Name  string `json:"name,omitempty"`
	Color string `json:"color,omitempty"`
	Logo  string `json:"logo,omitempty"` // the image's digest
}

type logoStore interface {
	// PutLogo gives an account a logo in place of any other. It goes with the account.
	PutLogo(ctx context.Context, accountID string, logo brand.Logo) error
	DeleteLogo(ctx context.Context, accountID string) error
	// Logo returns the logo with a digest, whichever account has it.
	Logo(ctx context.Context, digest string) (brand.Logo, error)
}

// Brand returns the look of an account's pages and mail, or the gateway's for nil. Its logo's
// address is a path, good on every host.
func (s *Service) Brand(a *Account) brand.Brand {
	b, logo := s.GatewayBrand, s.GatewayLogo.Digest
	if a != nil && !a.IsSystem() {
		b.Name, b.Color, logo = cmp.Or(a.Branding.Name, a.Name), cmp.Or(a.Branding.Color, b.Color), cmp.Or(a.Branding.Logo, logo)
	}
	if logo != "" {
		b.LogoURL = s.Hosts.Prefix + "/logos/" + logo
	}
	return b
}

// NewBranding is what changing an account's look takes. An empty name or colour is inherited.
type NewBranding struct {
	Name       string
	Color      string
	Logo       []byte // an image; with none, the logo stays
	RemoveLogo bool   // unless there is a new one
}

// SetBranding changes how an account's pages and mail look. It needs account.manage.
func (s *Service) SetBranding(ctx context.Context, actor Actor, accountID string, in NewBranding) (a Account, err error) {
	if err := actor.Require(accountID, AccountManage); err != nil {
		return a, err
	}
	if accountID == SystemID {
		return a, fault.New(fault.Conflict, "The system account has the gateway's brand, which the `brand` option sets.")
	}
	next, logo, err := in.parse()
	if err != nil {
		return a, err
	}
	err = s.Store.Atomic(ctx, func(ctx context.Context) error {
		a, err = s.Store.UpdateAccount(ctx, accountID, func(a *Account) error {
			if next.Logo == "" && !in.RemoveLogo {
				next.Logo = a.Branding.Logo
			}
			a.Branding = next
			return nil
		})
		switch {
		case err != nil:
		case logo.Digest != "":
			err = s.Store.PutLogo(ctx, a.ID, logo)
		case in.RemoveLogo:
			err = s.Store.DeleteLogo(ctx, a.ID)
		}
		if err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(a.ID, "account.branding_changed", a.party(),
			"name", next.Name, "color", next.Color, "logo", next.Logo))
	})
	return a, err
}

func (in NewBranding) parse() (b Branding, logo brand.Logo, err error) {
	b.Name, err = ParseName("name", in.Name)
	if err == nil && lower(in.Color) != "" {
		b.Color, err = brand.ParseColor(in.Color)
	}
	if err == nil && len(in.Logo) > 0 {
		logo, err = brand.ParseLogo(in.Logo)
		b.Logo = logo.Digest
	}
	return b, logo, err
}

// Logo returns the gateway's or an account's logo by its digest, or [fault.NotFound]. Logos are public.
func (s *Service) Logo(ctx context.Context, digest string) (brand.Logo, error) {
	if digest != "" && digest == s.GatewayLogo.Digest {
		return s.GatewayLogo, nil
	}
	return s.Store.Logo(ctx, digest)
}

// Send queues a letter in an account's brand, or the gateway's for nil.
func (s *Service) Send(ctx context.Context, a *Account, letter mail.Letter) error {
	letter.Brand = s.Brand(a)
	if letter.Brand.LogoURL != "" {
		letter.Brand.LogoURL = s.Hosts.Origin(s.Hosts.Main()) + letter.Brand.LogoURL
	}
	return s.Mail.Send(ctx, letter)
}
