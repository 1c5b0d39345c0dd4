package api

import (
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

type userBody struct {
	ID            string             `json:"id"`
	Email         string             `json:"email"`
	Name          string             `json:"name"`
	Role          string             `json:"role"`
	Status        account.UserStatus `json:"status" enum:"active,disabled,archived"`
	EmailVerified bool               `json:"email_verified"`
	AccountID     string             `json:"account_id"`
	LastLoginAt   *time.Time         `json:"last_login_at"`
	CreatedAt     time.Time          `json:"created_at"`
}

func shapeUser(u account.User) userBody {
	return userBody{
		ID: u.ID, Email: u.Email, Name: u.Name, Role: u.Role, Status: u.Status, EmailVerified: u.Verified(),
		AccountID: u.AccountID, LastLoginAt: optionalTime(u.LastLoginAt), CreatedAt: u.CreatedAt.UTC(),
	}
}

// accountBody is what any of an account's users may know of it.
type accountBody struct {
	ID     string         `json:"id"`
	Code   string         `json:"account_code"`
	Slug   string         `json:"slug"`
	Name   string         `json:"name"`
	Status account.Status `json:"status" enum:"active,pending,suspended"`
}

func shapeAccount(a account.Account) accountBody {
	return accountBody{ID: a.ID, Code: a.Code, Slug: a.Slug, Name: a.Name, Status: a.Status}
}

type memberBody struct {
	User    userBody    `json:"user"`
	Account accountBody `json:"account"`
}

func shapeMember(m account.Member) memberBody {
	return memberBody{User: shapeUser(m.User), Account: shapeAccount(m.Account)}
}

// teamBody is an account that a user can choose.
type teamBody struct {
	ID   string `json:"id"`
	Slug string `json:"slug"`
	Name string `json:"name"`
	Role string `json:"role"`
}

func shapeTeam(m account.Member) teamBody {
	return teamBody{ID: m.Account.ID, Slug: m.Account.Slug, Name: m.Account.Name, Role: m.User.Role}
}

func shapeTeams(members []account.Member) []teamBody { return newList(members, "", shapeTeam).Items }

func optionalTime(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return new(t.UTC())
}
