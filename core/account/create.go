package account

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/fault"
)

var reservedSlugs = strings.Fields(`
	account accounts admin any api app assets auth autoconfig autodiscover cdn console dashboard
	ftp imap isatap localhost login logout mail mta-sts ns1 ns2 oauth pop3 root saml signin signup
	smtp sso static status support system wpad www`)

// NewAccount is what creating an account takes.
type NewAccount struct {
	Slug string
	Name string // the slug, if empty
	Join string
	// OwnerEmail, if set, is invited to be the account's first owner.
	OwnerEmail string
}

// Create makes an active account. It is for superadmins.
func (s *Service) Create(ctx context.Context, actor Actor, in NewAccount) (Account, error) {
	if err := actor.RequireSuperadmin(); err != nil {
		return Account{}, err
	}
	a, err := s.draft(in, "slug", "name")
	if err != nil {
		return Account{}, err
	}
	if lower(in.OwnerEmail) == "" {
		err = s.insert(ctx, actor, &a)
		return a, err
	}
	email, err := ParseEmail(in.OwnerEmail)
	if err != nil {
		return Account{}, fault.Invalid("owner_email", "%s", fault.From(err).Message)
	}
	err = s.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.insert(ctx, actor, &a); err != nil {
			return err
		}
		first := Invitation{ID: uuid.NewString(), AccountID: a.ID, Email: email, Role: RoleOwner, CreatedAt: a.CreatedAt}
		return s.sendInvitation(ctx, actor, a, "invitation.sent", &first)
	})
	return a, err
}

// draft checks a new account. The field names are those that the caller's request has.
func (s *Service) draft(in NewAccount, slugField, nameField string) (a Account, err error) {
	a = Account{ID: uuid.NewString(), Status: Active, CreatedAt: s.Now()}
	if a.Slug, err = ParseSlug(slugField, in.Slug); err != nil {
		return a, err
	}
	if a.Name, err = ParseName(nameField, in.Name); err != nil {
		return a, err
	}
	a.Name = cmp.Or(a.Name, a.Slug)
	a.Join, err = parseJoin(in.Join)
	return a, err
}

// insert gives a drafted account its code and stores it.
func (s *Service) insert(ctx context.Context, actor Actor, a *Account) error {
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.refuseReservedSlug(a.Slug); err != nil {
			return err
		}
		n, err := s.Store.NextAccountNumber(ctx)
		if err != nil {
			return err
		}
		if a.Code, err = code(n); err != nil {
			return err
		}
		if err := s.Store.CreateAccount(ctx, *a); fault.Is(err, fault.Conflict) {
			return errSlugTaken(a.Slug)
		} else if err != nil {
			return err
		}
		if err := s.refuseKeptSlug(ctx, actor, a.Slug); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(a.ID, "account.created", a.party()))
	})
}

func (s *Service) refuseReservedSlug(slug string) error {
	if slices.Contains(reservedSlugs, slug) || s.Hosts.isNamed(slug+"."+s.Hosts.Domain) {
		return fault.New(fault.SlugTaken, "The slug %s is reserved.", slug)
	}
	return nil
}

// refuseKeptSlug keeps for the operator the slugs that links, bookmarks or sites may still point
// at. Call it once the slug is written: until then, another account may be giving it up.
func (s *Service) refuseKeptSlug(ctx context.Context, actor Actor, slug string) error {
	if actor.Superadmin() {
		return nil
	}
	former, err := s.Store.IsFormerSlug(ctx, slug)
	if err == nil && (former || slices.Contains(s.NamedSlugs, slug)) {
		return errSlugTaken(slug)
	}
	return err
}

func errSlugTaken(slug string) error {
	return fault.New(fault.SlugTaken, "The slug %s is taken.", slug)
}
