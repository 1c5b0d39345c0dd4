package account

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/mail"
)

type accountsStore interface {
	// AtomicBulk is Atomic with no timeout, for a change to all of an account's users.
	AtomicBulk(ctx context.Context, fn func(ctx context.Context) error) error
	// Accounts returns accounts in the order of their slugs or, given a search as terms spell it,
	// as [Term] says.
	Accounts(ctx context.Context, f AccountFilter, w Window) ([]Account, error)
	// SignOutAccount moves the epoch of each of an account's users on.
	SignOutAccount(ctx context.Context, id string) error
	// CountFormerSlugs returns how many slugs an account was the first to give up.
	CountFormerSlugs(ctx context.Context, accountID string) (int, error)
	// DeleteAccount removes an account with all that it holds. Its slug becomes a former one.
	DeleteAccount(ctx context.Context, a Account) error
}

// party returns the account as the audit log names it.
func (a Account) party() audit.Party { return audit.Party{ID: a.ID, Name: a.Slug} }

// AccountFilter narrows a list of accounts. An empty field does not.
type AccountFilter struct { //nolint:revive // beside UserFilter
	Search string // see [Account.Terms]
	Status string
	ID     string
}

// Accounts lists every account for a superadmin, and their own for anyone else.
func (s *Service) Accounts(ctx context.Context, actor Actor, f AccountFilter, p Page) (_ List[Account], err error) {
	if actor.RequireSuperadmin() != nil {
		if err := actor.RequireMember(actor.AccountID); err != nil {
			return List[Account]{}, err
		}
		f.ID = actor.AccountID
	}
	if f.Search, err = parseSearch(f.Search); err != nil {
		return List[Account]{}, err
	}
	if f.Status = lower(f.Status); f.Status != "" {
		if _, err := parseStatus(f.Status); err != nil {
			return List[Account]{}, err
		}
	}
	return ReadPage(p, func(w Window) ([]Account, error) { return s.Store.Accounts(ctx, f, w) },
		func(a Account) Position { return searchPosition(f.Search, a.Slug, a.Terms()) })
}

func parseStatus(text string) (Status, error) {
	return parseWord("status", text, Active, Pending, Suspended)
}

// Change is an edit of an account. What is nil stays as it is.
type Change struct {
	Name        *string
	Slug        *string // from the owner or a superadmin
	Status      *string // from a superadmin
	Join        *string
	JoinDomains []string
	Policy      PolicyPatch
}

// Update changes an account's settings. An account that stops being active loses its sessions
// for good: they do not come back when it does.
func (s *Service) Update(ctx context.Context, actor Actor, accountID string, in Change) (a Account, err error) {
	if err := s.mayChange(actor, accountID, in); err != nil {
		return a, err
	}
	atomic := s.Store.Atomic
	if in.Status != nil {
		atomic = s.Store.AtomicBulk
	}
	err = atomic(ctx, func(ctx context.Context) error {
		var old Account
		a, err = s.Store.UpdateAccount(ctx, accountID, func(a *Account) error {
			old = *a
			if err := s.apply(actor, a, in); err != nil || old.Status != Active || a.Status == Active {
				return err
			}
			return s.Store.SignOutAccount(ctx, a.ID)
		})
		switch {
		case fault.Is(err, fault.Conflict) && in.Slug != nil:
			return errSlugTaken(lower(*in.Slug))
		case err != nil:
			return missing(err, errNoAccount)
		case a.Slug != old.Slug:
			if err := s.refuseKeptSlug(ctx, actor, a.Slug); err != nil {
				return err
			}
			if err := s.limitSlugChanges(ctx, actor, a.ID); err != nil {
				return err
			}
		}
		return s.announceChange(ctx, actor, old, a)
	})
	return a, err
}

func (s *Service) mayChange(actor Actor, accountID string, in Change) error {
	if err := actor.Require(accountID, AccountManage); err != nil {
		return err
	}
	if in.Status != nil && actor.RequireSuperadmin() != nil {
		return fault.New(fault.Forbidden, "Only a superadmin can change an account's status.")
	}
	if in.Slug != nil || accountID == SystemID { // whose policy guards the superadmins
		return actor.RequireOwner(accountID)
	}
	return nil
}

func (s *Service) apply(actor Actor, a *Account, in Change) (err error) {
	old := *a
	if in.Name != nil {
		if a.Name, err = parseRequiredName("name", *in.Name); err != nil {
			return err
		}
	}
	if in.Status != nil {
		if a.Status, err = parseStatus(*in.Status); err != nil {
			return err
		}
	}
	if in.Slug != nil && lower(*in.Slug) != a.Slug {
		if err := s.changeSlug(actor, a, *in.Slug); err != nil {
			return err
		}
	}
	if err := s.changeJoin(actor, a, in); err != nil {
		return err
	}
	if a.IsSystem() && (a.Status != old.Status || a.Slug != old.Slug || a.Join != old.Join) {
		return fault.New(fault.Forbidden, "The system account keeps its slug, stays active, and is joined only by invitation.")
	}
	a.Policy, err = in.Policy.apply(a.Policy, s.BasePolicy)
	return err
}

func (s *Service) changeSlug(actor Actor, a *Account, text string) (err error) {
	if !actor.Superadmin() && slices.Contains(s.NamedSlugs, a.Slug) {
		return fault.New(fault.Forbidden, "The gateway's configuration names this slug, so only a superadmin can change it.")
	}
	if a.Slug, err = ParseSlug("slug", text); err != nil {
		return err
	}
	return s.refuseReservedSlug(a.Slug)
}

// maxSlugChanges bounds the slugs that an owner can take from everyone else by giving them up.
const maxSlugChanges = 5

// limitSlugChanges counts the change that is being made too.
func (s *Service) limitSlugChanges(ctx context.Context, actor Actor, accountID string) error {
	changes, err := s.Store.CountFormerSlugs(ctx, accountID)
	if err == nil && changes > maxSlugChanges && !actor.Superadmin() {
		return fault.New(fault.Forbidden, "The slug has been changed %d times, so only a superadmin can change it again.", changes-1)
	}
	return err
}

const maxJoinDomains = 100

func (s *Service) changeJoin(actor Actor, a *Account, in Change) (err error) {
	old := *a
	if in.Join != nil {
		if a.Join, err = parseJoin(*in.Join); err != nil {
			return err
		}
	}
	if len(in.JoinDomains) > maxJoinDomains {
		return fault.Invalid("join_domains", "An account has at most %d join domains.", maxJoinDomains)
	}
	if in.JoinDomains != nil {
		a.JoinDomains = nil
	}
	for _, text := range in.JoinDomains {
		domain := strings.TrimSuffix(strings.TrimPrefix(lower(text), "@"), ".")
		if !IsDomainName(domain) {
			return fault.Invalid("join_domains", "%.100q is not a domain, such as example.com.", text)
		}
		if !slices.Contains(a.JoinDomains, domain) {
			a.JoinDomains = append(a.JoinDomains, domain)
		}
	}
	// Letting people in hands out the default role.
	edited := a.Join != old.Join || !slices.Equal(a.JoinDomains, old.JoinDomains)
	if edited && a.Join != JoinInvite && !actor.Superadmin() && !actor.Covers(s.Roles[RoleMember]) {
		return errBeyondActor(RoleMember)
	}
	return nil
}

// announceChange records what changed, and tells an owner who was waiting for approval.
func (s *Service) announceChange(ctx context.Context, actor Actor, old, a Account) error {
	detail := slices.Concat(
		changed("name", old.Name, a.Name),
		changed("slug", old.Slug, a.Slug),
		changed("status", string(old.Status), string(a.Status)),
		changed("join", string(old.Join), string(a.Join)),
		changed("join_domains", strings.Join(old.JoinDomains, ","), strings.Join(a.JoinDomains, ",")),
		changed("policy", old.Policy.text(), a.Policy.text()),
	)
	if len(detail) == 0 {
		return nil
	}
	if err := s.Audit.Record(ctx, actor.Did(a.ID, "account.updated", a.party(), detail...)); err != nil || old.Status != Pending || a.Status != Active {
		return err
	}
	owner, err := s.Owner(ctx, a.ID)
	if err != nil || !owner.Verified() {
		return err
	}
	return s.Send(ctx, &a, mail.Letter{
		To:         owner.Email,
		Subject:    "Your account is ready",
		Paragraphs: []string{a.Name + " has been approved. You can sign in and invite your colleagues."},
		Actions:    []mail.Action{{Label: "Sign in", URL: s.SignInURL(a)}},
	})
}

// SignInURL returns the address of an account's sign-in page.
func (s *Service) SignInURL(a Account) string {
	host, query := s.Hosts.Of(&a), url.Values{}
	if host == s.Hosts.Main() {
		query.Set("account", a.Slug)
	}
	return s.Hosts.Route(host, "/login", query)
}

// Delete removes an account with its users, sessions, keys and audit log. The event goes to the
// system account's log, which outlasts it.
func (s *Service) Delete(ctx context.Context, actor Actor, accountID string) error {
	if err := actor.RequireOwner(accountID); err != nil {
		return err
	}
	if accountID == SystemID {
		return fault.New(fault.Forbidden, "The system account cannot be deleted.")
	}
	return s.Store.AtomicBulk(ctx, func(ctx context.Context) error {
		return s.locked(ctx, accountID, func(ctx context.Context, a Account) error {
			// A sign-in holds its user and then wants the account, so take the users first.
			if err := s.Store.SignOutAccount(ctx, a.ID); err != nil {
				return err
			}
			if err := s.Store.DeleteAccount(ctx, a); err != nil {
				return err
			}
			return s.Audit.Record(ctx, actor.Did(SystemID, "account.deleted", a.party(), "account_code", a.Code, "name", a.Name))
		})
	})
}
