package signin

import (
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// MethodAccountSSO is a sign-in through an account's own provider. A policy counts it as
// [account.MethodSSO], which as a sign-in's method means one of the gateway's providers.
const MethodAccountSSO = "account_sso"

// admit returns nil if a member's account lets it in by a method.
func (s *Service) admit(ctx context.Context, m account.Member, method string) error {
	if err := m.Account.RequireActive(); err != nil {
		return err
	}
	// The way back in for an owner or a superadmin whose provider is broken. The steps still apply.
	inCharge := m.User.Role == account.RoleOwner || m.Account.IsSystem()
	if method == account.MethodCode && inCharge && s.Accounts.BasePolicy.Allows(method) {
		return nil
	}
	allowed, err := s.Allows(ctx, m.Account, method)
	if err == nil && !allowed {
		err = fault.New(fault.MethodRefused, "This account does not allow that way of signing in.")
	}
	return err
}

// Allows reports whether an account's users may sign in by a method.
func (s *Service) Allows(ctx context.Context, a account.Account, method string) (bool, error) {
	policy := s.Accounts.Policy(a)
	if method == MethodAccountSSO {
		return policy.Allows(account.MethodSSO), nil
	}
	enforced := slices.Equal(policy.Methods, []string{account.MethodSSO})
	if method == account.MethodSSO && enforced && s.HasOwnProviders != nil {
		own, err := s.HasOwnProviders(ctx, a.ID)
		return !own, err
	}
	return policy.Allows(method), nil
}
