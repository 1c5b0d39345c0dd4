package roster

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
)

// target is an account that a file adds users to.
type target struct {
	account.Account
	owner   string            // the address, in the store or earlier in the file
	present map[string]bool   // the addresses in the store; true for a mere registration
	lines   map[string]int    // the addresses in the file
	roles   map[string]string // by the file's spelling

	adding, replacing []*entry
}

// entry is a user to be, in half the memory of an [account.User].
type entry struct {
	email, name, role, hash string
	status                  account.UserStatus
	verifiedBy              account.Verifier
}

// user leaves RegisteredOn empty: an imported user is no registration, and is never swept.
func (e *entry) user(accountID string) account.User {
	return account.User{AccountID: accountID, Email: e.email, Name: e.name, Role: e.role, Status: e.status, VerifiedBy: e.verifiedBy, PasswordHash: e.hash}
}

func loadTarget(ctx context.Context, store Store, a account.Account) (*target, error) {
	t := &target{Account: a, present: map[string]bool{}, lines: map[string]int{}, roles: map[string]string{}}
	return t, store.EachUser(ctx, a.ID, func(_ string, u account.User) error {
		if u.Role == account.RoleOwner {
			t.owner = u.Email
		}
		t.present[u.Email] = u.RegisteredOn != "" && u.Role != account.RoleOwner
		return nil
	})
}

func (t *target) role(ctx context.Context, accounts *account.Service, text string) (string, error) {
	if name, known := t.roles[text]; known {
		return name, nil
	}
	role, err := accounts.Role(ctx, t.ID, text)
	if err == nil {
		t.roles[text] = role.Name
	}
	return role.Name, err
}
