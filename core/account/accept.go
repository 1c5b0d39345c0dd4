package account

import (
	"context"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
)

// Invited is an invitation that can be accepted, with its account.
type Invited struct {
	Invitation
	Account Account
}

var (
	errOtherAddress = fault.New(fault.InvalidToken, "This invitation is for another address.")
	errSenderGone   = fault.New(fault.InvalidToken, "Whoever sent this invitation can no longer offer that role; ask for a new one.")
)

// ReadInvitation looks at an invitation's link, without spending it.
func (s *Service) ReadInvitation(ctx context.Context, host Host, token string) (inv Invited, err error) {
	if inv.Invitation, err = s.Store.InvitationByDigest(ctx, linkDigest(token)); err != nil {
		return Invited{}, missing(err, ErrInvalidLink)
	}
	if inv.Expired(s.Now()) {
		return Invited{}, ErrInvalidLink
	}
	if host.Name != s.Hosts.Main() { // where every invitation's link points, whoever's site that is
		if _, err := s.Target(ctx, host, inv.AccountID); err != nil {
			return Invited{}, err
		}
	}
	if inv.Account, err = s.Store.AccountByID(ctx, inv.AccountID); err != nil {
		return Invited{}, missing(err, ErrInvalidLink)
	}
	if err := inv.Account.RequireActive(); err != nil {
		return Invited{}, err
	}
	return inv, s.requireSender(ctx, inv.Invitation)
}

// requireSender keeps an admin from outlasting a removal or a demotion by inviting a second address.
func (s *Service) requireSender(ctx context.Context, i Invitation) error {
	if i.Sender.ID == "" {
		return nil
	}
	sender, err := s.Store.UserByID(ctx, i.SenderAccountID, i.Sender.ID)
	if err != nil {
		return missing(err, errSenderGone)
	}
	held, err := s.permissions(ctx, sender)
	if err != nil {
		return err
	}
	if sender.Status != UserActive || !held.Has(UserManage) {
		return errSenderGone
	}
	if err = s.requireRevocable(ctx, Actor{Permissions: held}, i); fault.Is(err, fault.Forbidden) {
		return errSenderGone
	}
	return err
}

// RegisterInvited makes the user of an invitation, with a new password. The address may be left out.
func (s *Service) RegisterInvited(ctx context.Context, in Registration) (Member, error) {
	if err := s.Limits.Allow(ctx, limit.SignIn, "invitation", ""); err != nil {
		return Member{}, err
	}
	inv, err := s.ReadInvitation(ctx, in.Host, in.InviteToken)
	if err != nil {
		return Member{}, err
	}
	if email := lower(in.Email); email != "" && email != inv.Email {
		return Member{}, errOtherAddress
	}
	if policy := s.Policy(inv.Account); in.Password == "" && policy.Allows(MethodPassword) {
		return Member{}, policy.CheckPassword("password", "")
	}
	u, err := s.DraftUser(ctx, inv.Account, NewUser{Email: inv.Email, Name: in.Name, Role: inv.Role, Password: in.Password})
	if err != nil {
		return Member{}, err
	}
	return s.accept(ctx, in.Host, in.InviteToken, u)
}

// AcceptInvitation makes the user of an invitation for someone who is signed in to another
// account, with the name and the password that they have there.
func (s *Service) AcceptInvitation(ctx context.Context, actor Actor, host Host, token string) (Member, error) {
	inv, err := s.ReadInvitation(ctx, host, token)
	if err != nil {
		return Member{}, err
	}
	known, err := s.KnownAs(ctx, actor, inv)
	if err != nil {
		return Member{}, err
	}
	u, err := s.DraftUser(ctx, inv.Account, NewUser{Email: inv.Email, Name: known.Name, Role: inv.Role})
	if err != nil {
		return Member{}, err
	}
	u.PasswordHash = known.PasswordHash
	return s.accept(ctx, host, token, u)
}

// KnownAs returns the actor's user, if an invitation's new user may keep its password.
func (s *Service) KnownAs(ctx context.Context, actor Actor, inv Invited) (User, error) {
	if err := actor.requirePerson(); err != nil {
		return User{}, err
	}
	u, err := s.Store.UserByID(ctx, actor.AccountID, actor.UserID)
	// A hash tells nothing of a password's strength, but that it met the gateway's policy.
	policy := s.Policy(inv.Account)
	stricter := policy.PasswordMinLength > s.BasePolicy.PasswordMinLength || len(policy.PasswordClasses) > len(s.BasePolicy.PasswordClasses)
	switch {
	case err != nil:
		return User{}, err
	case u.Email != inv.Email:
		return User{}, errOtherAddress
	case !u.OwnsMailbox():
		return User{}, fault.New(fault.Forbidden, "Only your account has vouched for your address, so accept this invitation with a new password.")
	case inv.Account.IsSystem() || actor.Superadmin():
		return User{}, fault.New(fault.Forbidden, "A superadmin's password is not shared with another account, so accept this invitation with a new password.")
	case stricter && u.PasswordHash != "":
		return User{}, fault.New(fault.Forbidden, "This account has stricter rules for passwords, so accept this invitation with a new password.")
	}
	return u, nil
}

func (s *Service) accept(ctx context.Context, host Host, token string, u User) (Member, error) {
	u.VerifiedBy = ByMailbox
	m, self := Member{User: u}, Actor{UserID: u.ID, Email: u.Email}
	err := s.locked(ctx, u.AccountID, func(ctx context.Context, a Account) error {
		// Read it again: it may have been spent or revoked while the password was hashed.
		inv, err := s.ReadInvitation(ctx, host, token)
		if err != nil {
			return err
		}
		if err := s.Store.DeleteInvitation(ctx, a.ID, inv.Email); err != nil {
			return err
		}
		if err := s.InsertUser(ctx, self, u); err != nil {
			return err
		}
		m.Account = a
		return s.Audit.Record(ctx, self.Did(a.ID, "invitation.accepted", inv.party(), "role", inv.Role, "invited_by", inv.Sender.Name))
	})
	return m, err
}
