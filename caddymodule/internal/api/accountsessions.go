package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

func (a *API) mountAccountSessions() {
	adminRoute(a, operation{Method: http.MethodGet, Path: "/sessions", Tag: tagUsers, Summary: "The account's open sessions, newest first"},
		web.ReadsUsers, listAccountSessions)
	adminRoute(a, operation{Method: http.MethodDelete, Path: "/sessions/{session_id}", Tag: tagUsers, Summary: "End a session"},
		web.ManagesUsers, endAccountSession)
}

type accountSessionBody struct {
	ID         string    `json:"id"`
	UserID     string    `json:"user_id"`
	Email      string    `json:"email"`
	Method     string    `json:"method" doc:"The first factor."`
	Address    string    `json:"address"`
	UserAgent  string    `json:"user_agent"`
	CreatedAt  time.Time `json:"created_at"`
	LastSeenAt time.Time `json:"last_seen_at"`
	ExpiresAt  time.Time `json:"expires_at"`
}

func shapeAccountSession(st session.Standing) accountSessionBody {
	s := st.Session
	return accountSessionBody{s.ID, s.UserID, st.User.Email, s.SignIn.Method, s.Address, s.UserAgent, s.CreatedAt, s.LastSeenAt, s.ExpiresAt}
}

func listAccountSessions(c *call, a account.Account, in perUserQuery) (listOf[accountSessionBody], error) {
	list, err := c.Sessions.OfAccount(c.ctx, c.actor(), a.ID, in.UserID, in.page())
	return newList(list.Items, list.Next, shapeAccountSession), err
}

func endAccountSession(c *call, a account.Account, _ none) (done, error) {
	return done{"The session is ended."}, c.Sessions.EndAsAdmin(c.ctx, c.actor(), a.ID, c.R.PathValue("session_id"))
}
