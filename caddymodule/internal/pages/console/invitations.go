package console

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

var invitationRoutes = []route{
	{get, "/{account}/invitations", web.ReadsUsers, invitations},
	{post, "/{account}/invitations", web.ManagesUsers, invitations},
	{post, "/{account}/invitations/{id}/resend", web.ManagesUsers, resendInvitation},
	{post, "/{account}/invitations/{id}/revoke", web.ManagesUsers, revokeInvitation},
}

func invitations(v *visit) error {
	list, err := v.Accounts.Invitations(v.Ctx, v.actor, v.managed.ID, v.paging())
	if err != nil {
		return err
	}
	_, roles, err := v.roleNames()
	if err != nil {
		return err
	}
	if v.actor.Superadmin() && !v.managed.IsSystem() {
		if owner, err := v.Accounts.Owner(v.Ctx, v.managed.ID); err != nil {
			return err
		} else if owner.ID == "" {
			roles = append(roles, account.RoleOwner)
		}
	}
	page := v.page("Invitations", data{"Invitations": list.Items, "Roles": roles, "Now": v.Accounts.Now(), "Pager": v.pager(list.Next)})
	return v.Form("console-invitations.html", page, func() error {
		sent, err := v.Accounts.Invite(v.Ctx, v.actor, v.managed.ID, v.Value("email"), v.Value("role"))
		return v.done(shell.Beside(err, fault.EmailTaken, "email"), v.at("/invitations"), "The invitation is on its way to "+sent.Email+".")
	})
}

func resendInvitation(v *visit) error {
	sent, err := v.Accounts.ResendInvitation(v.Ctx, v.actor, v.managed.ID, v.id())
	return v.done(err, v.at("/invitations"), "A new link is on its way to "+sent.Email+".")
}

func revokeInvitation(v *visit) error {
	return v.done(v.Accounts.RevokeInvitation(v.Ctx, v.actor, v.managed.ID, v.id()), v.at("/invitations"), "The invitation is withdrawn.")
}
