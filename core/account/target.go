package account

import (
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/core/fault"
)

// Target returns the account that a request is about: the host's, else the one that it names,
// else nil. The system account is found only on the url host.
func (s *Service) Target(ctx context.Context, host Host, ref string) (*Account, error) {
	if host.Kind == HostCustom {
		return nil, ErrCustomDomain
	}
	a := host.Account
	switch {
	case lower(ref) == "":
	case a == nil:
		named, err := s.Find(ctx, ref)
		if err != nil {
			return nil, err
		}
		a = &named
	case host.Name == s.Hosts.Main() && lower(ref) == SystemSlug:
		// A gateway whose only site belongs to one account has nowhere else for its superadmins.
		system, err := s.Find(ctx, SystemID)
		return &system, err
	case !a.IsNamed(ref):
		return nil, ErrWrongAccount
	}
	if a != nil && a.IsSystem() && host.Name != s.Hosts.Main() {
		return nil, errNoAccount
	}
	return a, nil
}

// Refusals that depend on the host.
var (
	ErrWrongAccount = fault.New(fault.WrongAccount, "This host belongs to another account.")
	ErrCustomDomain = fault.New(fault.Forbidden, "This cannot be done on a custom domain, or with a credential issued for one.")
)

// Members returns the users of an address whom a request may prove: those who are active, and
// superadmins only when the target is the system account, and then nobody else.
func (s *Service) Members(ctx context.Context, email string, target *Account) ([]Member, error) {
	members, err := s.Store.MembersByEmail(ctx, email)
	system := target != nil && target.IsSystem()
	return slices.DeleteFunc(members, func(m Member) bool {
		return m.User.Status != UserActive || m.Account.IsSystem() != system
	}), err
}

// Within returns the members of the target account, or all of them for nil.
func Within(members []Member, target *Account) []Member {
	return slices.DeleteFunc(slices.Clone(members), func(m Member) bool { return target != nil && m.Account.ID != target.ID })
}
