package federation

import (
	"context"
	"errors"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/sso"
)

// Report is the result of testing a provider.
type Report struct {
	sso.Identity
	Role string // that the groups map to; empty if the provider maps none

	Problem string // what a user would have been told, if the test failed
	Cause   string // and what the log says
}

// StartTest begins a flow that signs nobody in, and returns the provider's address. An owner tests
// the account's own providers, and a superadmin the gateway's too. If the provider cannot even be
// reached, there is a report in place of the address.
func (s *Service) StartTest(ctx context.Context, b Browser, caller *session.Principal, a account.Account, name, returnTo string) (string, *Report, error) {
	if err := caller.RequireOwner(a.ID); err != nil {
		return "", nil, err
	}
	p, _, err := s.Find(ctx, &a, name)
	if err != nil {
		return "", nil, err
	}
	if !p.Own() && !caller.Superadmin() {
		return "", nil, fault.New(fault.Forbidden, "Only a superadmin can test one of the gateway's providers.")
	}
	address, err := s.departSignedIn(ctx, b, caller, p, Flow{Purpose: ToTest, AccountID: a.ID, ReturnTo: returnTo})
	if fault.Is(err, fault.ProviderUnavailable) {
		return "", explain(err, true).report(), nil
	}
	return address, nil, err
}

// Report ends a flow that [Service.StartTest] began.
func (s *Service) Report(caller *session.Principal, f *Flow) (*Report, error) {
	if f.Purpose != ToTest || caller.SessionID != f.SessionID {
		return nil, errOtherSession
	}
	if f.Failure != nil {
		return f.Failure.report(), nil
	}
	return &Report{Identity: f.Person.Identity, Role: f.Person.Role}, nil
}

func (f *failure) report() *Report { return &Report{Problem: f.Message, Cause: f.Cause} }

// explain keeps of an error what may be shown: its cause only if that is the provider's doing.
func explain(err error, withCause bool) *failure {
	e := fault.From(err)
	f := &failure{Code: e.Code, Message: e.Message}
	switch {
	case !withCause || e.Err == nil || e.Code == fault.Internal || e.Code == fault.StoreUnavailable:
	case errors.Is(err, sso.ErrPrivateAddress): // the rest would tell what a name resolves to in our network
		f.Cause = sso.ErrPrivateAddress.Error()
	default:
		f.Cause = e.Err.Error()
	}
	return f
}
