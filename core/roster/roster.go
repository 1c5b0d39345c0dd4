// Package roster moves users in and out in bulk, for the operator. Start with [Service.Plan] and
// [Service.Import], or with [Service.Export]. File formats belong to userfile.
package roster

import (
	"cmp"
	"context"
	"strconv"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/userfile"
)

// Service imports and exports users.
type Service struct {
	Accounts *account.Service
	Store    Store
}

// Store reads and writes users in bulk.
type Store interface {
	// EachUser visits an account's users, or everyone's for an empty id, as they were at one
	// moment, in the order of their accounts' slugs and their addresses.
	EachUser(ctx context.Context, accountID string, visit func(slug string, u account.User) error) error
	// CreateUsers stores users, passes over those whose account has the address, and counts the rest.
	CreateUsers(ctx context.Context, users []account.User) (int, error)
}

// Exported says what an export holds.
type Exported struct {
	Users              int `json:"users"`
	SuperadminsLeftOut int `json:"superadmins_left_out"`
}

// Export writes one account's users, or for an empty id those of all but the system account:
// superadmins travel in a file of their own, since only such a file can be imported.
func (s *Service) Export(ctx context.Context, accountID string, w *userfile.Writer) (done Exported, err error) {
	err = s.Store.EachUser(ctx, accountID, func(slug string, u account.User) error {
		if u.AccountID == account.SystemID && accountID == "" {
			done.SuperadminsLeftOut++
			return nil
		}
		done.Users++
		return w.Write(userfile.Record{
			Email: u.Email, Name: u.Name, Role: u.Role, PasswordHash: u.PasswordHash, Account: slug,
			Verified: u.Verified(), VerifiedBy: string(u.VerifiedBy), Status: string(u.Status),
		})
	})
	if err != nil {
		return done, err
	}
	if err := w.Close(); err != nil {
		return done, err
	}
	return done, s.record(ctx, cmp.Or(accountID, account.SystemID), "users.exported", done.Users)
}

func (s *Service) record(ctx context.Context, accountID, action string, users int) error {
	return s.Accounts.Audit.Record(ctx, account.Operator.Did(accountID, action, audit.Party{}, "count", strconv.Itoa(users)))
}
