package api

import (
	"net/http"

	"github.com/tenantgate/tenantgate/core/signin"
)

const tagWorkspaces = "Choosing an account"

func (a *API) mountWorkspaces() {
	route(a, operation{Path: "/signin.email.password", Tag: tagWorkspaces, Access: anyone, Summary: "List the accounts that a password opens"}, workspacesByPassword)
	route(a, operation{Path: "/signin.email", Tag: tagWorkspaces, Access: anyone, Summary: "Mail a sign-in code and link"}, mailCode)
	routeAndLink(a, operation{Path: "/signin.email/confirm", Tag: tagWorkspaces, Access: anyone, Summary: "List the accounts that a mailed code or link opens"}, workspacesByCode)
	route(a, operation{Path: "/signin.workspace", Tag: tagWorkspaces, Access: anyone, Summary: "Enter one of the listed accounts"}, enterWorkspace)
	route(a, operation{Method: http.MethodGet, Path: "/accounts", Tag: tagWorkspaces, Summary: "The caller's accounts"}, listOwnAccounts)
	route(a, operation{Path: "/switch-workspace", Tag: tagWorkspaces,
		Summary: "Switch to another account; on an account's host, answers {redirect_to}"}, switchWorkspace)
	route(a, operation{Path: "/switch-organization", Tag: tagWorkspaces, Summary: "Change the session's organization"}, switchOrganization)
}

type workspaceBody struct {
	memberBody
	Token string `json:"token" doc:"For signin.workspace. Using one token spends them all."`
}

type workspacesBody struct {
	Workspaces      []workspaceBody `json:"workspaces"`
	ConfirmedEmail  string          `json:"confirmed_email"`
	ShowPopup       bool            `json:"show_popup" doc:"Whether there is more than one."`
	TotalWorkspaces int             `json:"total_workspaces"`
}

// workspaces shapes a sign-in that stopped at its ticket.
func workspaces(out signin.Outcome, err error) (body workspacesBody, _ error) {
	for _, m := range out.Choices {
		body.Workspaces = append(body.Workspaces, workspaceBody{shapeMember(m), signin.WorkspaceToken(out.Ticket, m.Account)})
		body.ConfirmedEmail = m.User.Email
	}
	body.TotalWorkspaces, body.ShowPopup = len(out.Choices), len(out.Choices) > 1
	return body, err
}

func workspacesByPassword(c *call, in loginRequest) (workspacesBody, error) {
	credentials := in.credentials()
	credentials.Workspaces = true
	out, err := c.SignIn.Password(c.ctx, c.client(in.Device), credentials)
	return workspaces(out, c.unverifiedWithoutAccount(in, err))
}

func mailCode(c *call, in mailRequest) (done, error) {
	return mailed, c.SignIn.MailCode(c.ctx, signin.Client{Host: c.Host}, in.Email, in.Account, "")
}

type codeRequest struct {
	Email string `json:"email,omitempty"`
	Code  string `json:"code,omitempty"`
	Token string `json:"token,omitempty" doc:"The link's token, in place of email and code."`
	Remember
	Device
}

func workspacesByCode(c *call, in codeRequest) (workspacesBody, error) {
	return workspaces(c.SignIn.Code(c.ctx, c.client(in.Device), signin.Mailed{
		Email: in.Email, Code: in.Code, Token: in.Token, Remember: in.remember(), Workspaces: true,
	}))
}

type workspaceRequest struct {
	Token string `json:"token"`
	Device
}

func enterWorkspace(c *call, in workspaceRequest) (sessionBody, error) {
	return c.answer(c.SignIn.EnterWorkspace(c.ctx, c.client(in.Device), in.Token))
}

type ownAccountBody struct {
	teamBody
	CanSwitch bool `json:"can_switch" doc:"Whether this sign-in can switch to it."`
}

type ownAccountsBody struct {
	Accounts []ownAccountBody `json:"accounts"`
}

func listOwnAccounts(c *call, _ none) (ownAccountsBody, error) {
	all, err := c.SignIn.Workspaces(c.ctx, c.principal)
	list := newList(all, "", func(w signin.Workspace) ownAccountBody { return ownAccountBody{shapeTeam(w.Member), w.CanSwitch} })
	return ownAccountsBody{list.Items}, err
}

type switchRequest struct {
	Account string `json:"account" doc:"Slug, code or id."`
	Device
}

type navigationBody struct {
	RedirectTo string `json:"redirect_to"`
}

func switchWorkspace(c *call, in switchRequest) (sessionBody, error) {
	out, navigate, err := c.SignIn.Switch(c.ctx, c.client(in.Device), c.principal, in.Account)
	if navigate != "" {
		return sessionBody{}, &reply{http.StatusOK, navigationBody{navigate}}
	}
	return c.answer(out, err)
}

type organizationChoice struct {
	OrganizationID string `json:"organization_id"`
}

func switchOrganization(c *call, in organizationChoice) (sessionBody, error) {
	return c.answer(c.SignIn.SwitchOrganization(c.ctx, c.client(Device{}), c.principal, in.OrganizationID))
}
