package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

const tagInvitations = "Invitations"

func (a *API) mountInvitations() {
	adminRoute(a, operation{Method: http.MethodGet, Path: "/invitations", Tag: tagInvitations, Summary: "The invitations not yet accepted, by address"},
		web.ReadsUsers, listInvitations)
	adminRoute(a, operation{Path: "/invitations", Tag: tagInvitations, Status: http.StatusCreated, Summary: "Invite an address"}, web.ManagesUsers, invite)
	adminRoute(a, operation{Path: "/invitations/{invitation_id}/resend", Tag: tagInvitations, Summary: "Mail a new link in place of the old"},
		web.ManagesUsers, resendInvitation)
	adminRoute(a, operation{Method: http.MethodDelete, Path: "/invitations/{invitation_id}", Tag: tagInvitations, Summary: "Revoke an invitation"},
		web.ManagesUsers, revokeInvitation)
	route(a, operation{Path: "/invitations/accept", Tag: tagInvitations, Status: http.StatusCreated,
		Summary: "Accept an invitation to another account, with the caller's name and password"}, acceptInvitation)
}

type invitationBody struct {
	ID        string    `json:"id"`
	Email     string    `json:"email"`
	Role      string    `json:"role"`
	Status    string    `json:"status" enum:"pending,expired"`
	InvitedBy string    `json:"invited_by" doc:"An address; empty for the operator."`
	ExpiresAt time.Time `json:"expires_at"`
	CreatedAt time.Time `json:"created_at"`
}

func (c *call) shapeInvitation(i account.Invitation) invitationBody {
	status := "pending"
	if i.Expired(c.Accounts.Now()) {
		status = "expired"
	}
	return invitationBody{i.ID, i.Email, i.Role, status, i.Sender.Name, i.ExpiresAt.UTC(), i.CreatedAt.UTC()}
}

func listInvitations(c *call, a account.Account, in paging) (listOf[invitationBody], error) {
	list, err := c.Accounts.Invitations(c.ctx, c.actor(), a.ID, in.page())
	return newList(list.Items, list.Next, c.shapeInvitation), err
}

type invitationRequest struct {
	Email string `json:"email"`
	Role  string `json:"role,omitempty" doc:"member by default."`
}

func invite(c *call, a account.Account, in invitationRequest) (invitationBody, error) {
	i, err := c.Accounts.Invite(c.ctx, c.actor(), a.ID, in.Email, in.Role)
	return c.shapeInvitation(i), err
}

func resendInvitation(c *call, a account.Account, _ none) (invitationBody, error) {
	i, err := c.Accounts.ResendInvitation(c.ctx, c.actor(), a.ID, c.R.PathValue("invitation_id"))
	return c.shapeInvitation(i), err
}

func revokeInvitation(c *call, a account.Account, _ none) (done, error) {
	return done{"The invitation is revoked."}, c.Accounts.RevokeInvitation(c.ctx, c.actor(), a.ID, c.R.PathValue("invitation_id"))
}

func acceptInvitation(c *call, in tokenRequest) (memberBody, error) {
	m, err := c.Accounts.AcceptInvitation(c.ctx, c.actor(), c.Host, in.Token)
	return shapeMember(m), err
}
