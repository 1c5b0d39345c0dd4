package federation

import (
	"cmp"
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// ErrUnproven refuses an identity that no user has, and whose address nobody has verified.
var ErrUnproven = fault.New(fault.EmailNotVerified,
	"The provider has not verified your address; sign in through the browser to prove it by mail, or link the provider once signed in.")

var (
	errDisabled = fault.New(fault.Forbidden, "Your user is disabled; ask the account's administrator.")
	errStranger = fault.New(fault.SignupClosed, "There is no user with your address here; ask the account's administrator for an invitation.")
)

// arrival is someone whom a provider has named.
type arrival struct {
	provider *Provider
	target   *account.Account // always set for an account's own provider
	person   person
	mailbox  string // an address that they have proven by mail, if any
}

// address returns the address that counts as the person's and who vouches for it, if anyone does.
func (who arrival) address() (string, account.Verifier) {
	email, err := account.ParseEmail(who.person.Email)
	switch {
	case who.mailbox != "":
		return who.mailbox, account.ByMailbox
	case err != nil || !who.person.EmailVerified:
		return "", account.ByNobody
	case who.provider.Own():
		return email, account.ByAccount
	}
	return email, account.ByMailbox
}

// reaches reports whether the provider's word counts in an account.
func (who arrival) reaches(a account.Account) bool {
	if who.provider.Own() {
		return a.ID == who.provider.AccountID
	}
	return a.IsSystem() == (who.target != nil && who.target.IsSystem())
}

func (who arrival) within(found []Holder) []Holder {
	return slices.DeleteFunc(slices.Clone(found), func(h Holder) bool { return who.target != nil && h.Account.ID != who.target.ID })
}

// match returns the person's user in each account, in whatever status: the one that has the
// identity, or else the one with the verified address.
func (s *Service) match(ctx context.Context, who arrival) ([]Holder, error) {
	found, err := s.store.Holders(ctx, who.provider.Key, who.person.Issuer, who.person.Subject)
	if err != nil {
		return nil, err
	}
	if email, _ := who.address(); email != "" {
		members, err := s.accounts.Store.MembersByEmail(ctx, email)
		if err != nil {
			return nil, err
		}
		for _, m := range members {
			if !slices.ContainsFunc(found, func(h Holder) bool { return h.Account.ID == m.Account.ID }) {
				found = append(found, Holder{Member: m})
			}
		}
	}
	return slices.DeleteFunc(found, func(h Holder) bool { return !who.reaches(h.Account) }), nil
}

// admit returns the users that an arrival proves, having created, linked and updated them.
func (s *Service) admit(ctx context.Context, who arrival) ([]account.Member, error) {
	if err := s.requireOffered(ctx, who.provider, who.target); err != nil {
		return nil, err
	}
	members, err := s.admitOnce(ctx, who)
	if fault.Is(err, fault.Conflict) || fault.Is(err, fault.EmailTaken) { // another tab's first sign-in came first
		members, err = s.admitOnce(ctx, who)
	}
	return members, err
}

func (s *Service) admitOnce(ctx context.Context, who arrival) (members []account.Member, err error) {
	found, err := s.match(ctx, who)
	if err != nil {
		return nil, err
	}
	isNew := len(who.within(found)) == 0
	if found, err = s.eligible(ctx, who, found); err != nil {
		return nil, err
	}
	err = s.accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if isNew {
			m, err := s.create(ctx, who)
			if err != nil {
				return err
			}
			found = append(found, Holder{Member: m})
		}
		for _, h := range found {
			if h.User, err = s.update(ctx, who, h); err != nil {
				return err
			}
			members = append(members, h.Member)
		}
		return nil
	})
	return members, err
}

// eligible drops the users whom the provider may not sign in, and so may not change either. If
// that leaves nobody to enter, it says why.
func (s *Service) eligible(ctx context.Context, who arrival, found []Holder) (kept []Holder, refusal error) {
	for _, h := range found {
		err := s.requireOffered(ctx, who.provider, &h.Account)
		if err != nil && !fault.Is(err, fault.MethodRefused) {
			return nil, err
		}
		if h.User.Status != account.UserActive {
			err = errDisabled
		}
		if err == nil {
			kept = append(kept, h)
		} else if who.target == nil || who.target.ID == h.Account.ID {
			refusal = cmp.Or(refusal, err)
		}
	}
	if len(who.within(kept)) > 0 {
		refusal = nil
	}
	return kept, refusal
}

// create makes the user of a first sign-in.
func (s *Service) create(ctx context.Context, who arrival) (m account.Member, err error) {
	email, by := who.address()
	switch {
	case email == "":
		return m, ErrUnproven
	case who.target == nil || !who.provider.Own() && !who.target.Admits(email):
		return m, errStranger
	}
	m.Account = *who.target
	if err := m.Account.RequireActive(); err != nil {
		return m, err
	}
	role, err := s.roleIn(ctx, m.Account, who.person)
	if err != nil {
		return m, err
	}
	if m.User, err = s.accounts.DraftUser(ctx, m.Account, account.NewUser{Email: email, Name: who.person.Name, Role: role}); err != nil {
		return m, err
	}
	m.User.VerifiedBy = by
	return m, s.accounts.InsertUser(ctx, account.Actor{UserID: m.User.ID, Email: email}, m.User)
}

// roleIn returns the role that a person's groups give, or "" if they give none.
func (s *Service) roleIn(ctx context.Context, a account.Account, who person) (string, error) {
	if who.Role == "" || a.IsSystem() {
		return "", nil
	}
	role, err := s.accounts.Role(ctx, a.ID, who.Role)
	if fault.Is(err, fault.ValidationFailed) { // it was deleted after it was mapped
		return account.RoleMember, nil
	}
	return role.Name, err
}

// update gives a user the identity, and the name and role that came with it.
func (s *Service) update(ctx context.Context, who arrival, h Holder) (u account.User, err error) {
	if u = h.User; h.IdentityID != "" {
		err = s.store.TouchIdentity(ctx, h.IdentityID, who.person.Email, s.signIn.Now())
	} else {
		_, by := who.address()
		if u, err = s.accounts.Vouch(ctx, u, by); err == nil {
			_, err = s.addIdentity(ctx, u, who.provider, who.person)
		}
	}
	if err != nil {
		return u, err
	}
	role, err := s.roleIn(ctx, h.Account, who.person)
	if err != nil {
		return u, err
	}
	var former string
	change := func(u *account.User) error {
		former, u.Name = u.Role, cmp.Or(who.person.Name, u.Name)
		if u.Role != account.RoleOwner {
			u.Role = cmp.Or(role, u.Role)
		}
		return nil
	}
	// Most sign-ins change nothing, and a write would evict the user's sessions on every node.
	changed := u
	if _ = change(&changed); changed == u {
		return u, nil
	}
	if u, err = s.accounts.Store.UpdateUser(ctx, u.AccountID, u.ID, change); err != nil || u.Role == former {
		return u, err
	}
	return u, s.accounts.Audit.Record(ctx, account.Actor{}.Did(u.AccountID, "user.updated", u.Party(), "role", u.Role, "previous_role", former, "provider", who.provider.Name))
}
