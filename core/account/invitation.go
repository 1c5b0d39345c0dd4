package account

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
)

// invitationTTL is how long an invitation, or an offer of ownership, can be accepted.
const invitationTTL = 7 * 24 * time.Hour

// Invitation offers one address a role in an account. Its token is only ever in the mail.
type Invitation struct {
	ID        string
	AccountID string
	Email     string
	Role      string
	Digest    string
	Sender    audit.Party // empty for the operator
	// SenderAccountID is the system account's if a superadmin sent it.
	SenderAccountID string
	ExpiresAt       time.Time
	CreatedAt       time.Time
}

// Expired reports whether an invitation must be sent again to be of use.
func (i Invitation) Expired(now time.Time) bool { return !now.Before(i.ExpiresAt) }

func (i Invitation) party() audit.Party { return audit.Party{ID: i.ID, Name: i.Email} }

type invitationStore interface {
	// PutInvitation takes the place of the account's invitation of the same address, if any.
	PutInvitation(ctx context.Context, i Invitation) error
	// Invitations returns an account's invitations in the order of their addresses.
	Invitations(ctx context.Context, accountID string, w Window) ([]Invitation, error)
	InvitationByID(ctx context.Context, accountID, id string) (Invitation, error)
	InvitationByEmail(ctx context.Context, accountID, email string) (Invitation, error)
	InvitationByDigest(ctx context.Context, digest string) (Invitation, error)
	// DeleteInvitation is no error if the address has none.
	DeleteInvitation(ctx context.Context, accountID, email string) error
}

var errNoInvitation = fault.New(fault.NotFound, "The account has no such invitation.")

// Invitations lists an account's open invitations, and those that expired lately, by address.
func (s *Service) Invitations(ctx context.Context, actor Actor, accountID string, p Page) (List[Invitation], error) {
	if err := actor.Require(accountID, UserRead); err != nil {
		return List[Invitation]{}, err
	}
	return ReadPage(p, func(w Window) ([]Invitation, error) { return s.Store.Invitations(ctx, accountID, w) },
		func(i Invitation) Position { return Position{Key: i.Email} })
}

// Invite mails an address an invitation, which replaces an earlier one. The role owner is for a
// superadmin to offer, in an account that has no owner yet.
func (s *Service) Invite(ctx context.Context, actor Actor, accountID, email, role string) (Invitation, error) {
	if err := actor.Require(accountID, UserManage); err != nil {
		return Invitation{}, err
	}
	email, err := ParseEmail(email)
	if err != nil {
		return Invitation{}, err
	}
	return s.invite(ctx, actor, "invitation.sent", Invitation{ID: uuid.NewString(), AccountID: accountID, Email: email, Role: role, CreatedAt: s.Now()})
}

// ResendInvitation mails a new link, with a new week to run. The old link stops working.
func (s *Service) ResendInvitation(ctx context.Context, actor Actor, accountID, id string) (Invitation, error) {
	if err := actor.Require(accountID, UserManage); err != nil {
		return Invitation{}, err
	}
	i, err := s.Store.InvitationByID(ctx, accountID, lower(id))
	if err != nil {
		return Invitation{}, missing(err, errNoInvitation)
	}
	return s.invite(ctx, actor, "invitation.resent", i)
}

func (s *Service) invite(ctx context.Context, actor Actor, action string, i Invitation) (Invitation, error) {
	check := func(ctx context.Context) (err error) {
		if i.Role, err = s.grantable(ctx, actor, i.AccountID, i.Role); err != nil {
			return err
		}
		return s.requireRoom(ctx, actor, i)
	}
	err := s.mailing(ctx, i.AccountID, "invite "+i.AccountID, i.Email, check, func(ctx context.Context, a Account) error {
		return s.sendInvitation(ctx, actor, a, action, &i)
	})
	return i, err
}

// requireRoom refuses an invitation that could not be accepted, or that would replace one which
// the actor could not revoke.
func (s *Service) requireRoom(ctx context.Context, actor Actor, i Invitation) error {
	if i.Role == RoleOwner {
		if owner, err := s.Owner(ctx, i.AccountID); err != nil || owner.ID != "" {
			return cmp.Or(err, error(errOwnerByOffer))
		}
	}
	if u, err := s.Store.UserByEmail(ctx, i.AccountID, i.Email); missing(err, nil) != nil || u.Verified() {
		return cmp.Or(err, error(errEmailTaken))
	}
	earlier, err := s.Store.InvitationByEmail(ctx, i.AccountID, i.Email)
	if err != nil {
		return missing(err, nil)
	}
	return s.requireRevocable(ctx, actor, earlier)
}

func (s *Service) requireRevocable(ctx context.Context, actor Actor, i Invitation) error {
	offered, err := s.permissions(ctx, User{AccountID: i.AccountID, Role: i.Role})
	if err == nil && !actor.Covers(offered) {
		err = errBeyondActor(i.Role)
	}
	return err
}

func (s *Service) sendInvitation(ctx context.Context, actor Actor, a Account, action string, i *Invitation) error {
	token := secret.Token()
	i.Digest, i.ExpiresAt = linkDigest(token), s.Now().Add(invitationTTL)
	i.Sender, i.SenderAccountID = audit.Party{ID: actor.UserID, Name: actor.Email}, actor.AccountID
	if err := s.Store.PutInvitation(ctx, *i); err != nil {
		return err
	}
	if err := s.Audit.Record(ctx, actor.Did(a.ID, action, i.party(), "role", i.Role)); err != nil {
		return err
	}
	place, role := a.Name, i.Role
	if a.IsSystem() {
		place, role = s.Hosts.Main(), "superadmin"
	}
	return s.Send(ctx, &a, mail.Letter{
		To:         i.Email,
		Subject:    "You are invited to " + place,
		Paragraphs: []string{cmp.Or(actor.Email, "An administrator") + " has invited you to join " + place + "."},
		Facts:      []mail.Fact{{Label: "Your address", Value: i.Email}, {Label: "Your role", Value: role}},
		// On the account's own host, its scripts could read the token and choose the password.
		Actions:  []mail.Action{{Label: "Accept the invitation", URL: s.Hosts.Link(nil, "/invitation", token)}},
		Footnote: "The link works once, for " + InWords(invitationTTL) + ". If you do not want to join, ignore this message.",
	})
}

// RevokeInvitation withdraws an invitation to a role that the actor could have offered.
func (s *Service) RevokeInvitation(ctx context.Context, actor Actor, accountID, id string) error {
	return s.manage(ctx, actor, accountID, UserManage, func(ctx context.Context, _ Account) error {
		i, err := s.Store.InvitationByID(ctx, accountID, lower(id))
		if err != nil {
			return missing(err, errNoInvitation)
		}
		if err := s.requireRevocable(ctx, actor, i); err != nil {
			return err
		}
		if err := s.Store.DeleteInvitation(ctx, accountID, i.Email); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "invitation.revoked", i.party(), "role", i.Role))
	})
}
