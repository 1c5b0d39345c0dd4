package session

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

type managementStore interface {
	// SessionsOfAccount returns, newest first, the sessions of an account, or of one of its users,
	// that have neither expired nor been signed out.
	SessionsOfAccount(ctx context.Context, accountID, userID string, now time.Time, w account.Window) ([]Standing, error)
}

// OfAccount lists for an admin the open sessions of an account or, given its id, of one user.
func (s *Service) OfAccount(ctx context.Context, actor account.Actor, accountID, userID string, p account.Page) (account.List[Standing], error) {
	if err := actor.Require(accountID, account.UserRead); err != nil {
		return account.List[Standing]{}, err
	}
	list, err := account.ReadPage(p, func(w account.Window) ([]Standing, error) {
		return s.Store.SessionsOfAccount(ctx, accountID, strings.ToLower(strings.TrimSpace(userID)), s.Now(), w)
	}, func(st Standing) account.Position {
		return account.Position{At: st.Session.CreatedAt, Key: st.Session.ID}
	})
	list.Items = slices.DeleteFunc(list.Items, func(st Standing) bool { return !s.IsOpen(st.Member, st.Session) })
	return list, err
}

// EndAsAdmin ends a session of a user who holds nothing that the actor lacks.
func (s *Service) EndAsAdmin(ctx context.Context, actor account.Actor, accountID, sessionID string) error {
	if err := actor.Require(accountID, account.UserManage); err != nil {
		return err
	}
	st, err := s.Store.StandingOfSession(ctx, sessionID)
	if err != nil && !fault.Is(err, fault.NotFound) {
		return err
	}
	return s.End(ctx, actor, accountID, sessionID, "admin", func(u account.User) error {
		return actor.RequireCover(s.Roles.PermissionsOf(u, st.CustomRole))
	})
}
