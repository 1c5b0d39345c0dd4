package account

import (
	"cmp"
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
)

// Transfer is an offer of an account's ownership to one of its users.
type Transfer struct {
	Member    // who would own which account
	ExpiresAt time.Time
}

type transferStore interface {
	// PutTransfer takes the place of the account's earlier offer. The offer lapses when the user
	// who made it, if any, is removed or signed out everywhere, as a password reset does.
	PutTransfer(ctx context.Context, t Transfer, digest, byUserID string) error
	TransferOf(ctx context.Context, accountID string, now time.Time) (Transfer, error)
	TransferByDigest(ctx context.Context, digest string, now time.Time) (Transfer, error)
	DeleteTransfer(ctx context.Context, accountID string) error
}

// OfferOwnership mails a user a link that makes it the owner. Nothing changes until then.
func (s *Service) OfferOwnership(ctx context.Context, actor Actor, accountID, userID string) (t Transfer, err error) {
	if err := actor.RequireOwner(accountID); err != nil {
		return t, err
	}
	if accountID == SystemID {
		return t, fault.New(fault.Conflict, "The system account has no owner: all its users are superadmins.")
	}
	if userID = lower(userID); userID == "" {
		return t, fault.Invalid("user_id", "Name the user who is to own the account.")
	}
	var owner, heir User
	check := func(ctx context.Context) (err error) {
		if owner, err = s.Owner(ctx, accountID); err != nil {
			return err
		}
		if !actor.Superadmin() && actor.UserID != owner.ID { // an acceptance overtook this request
			return errOwnerOnly
		}
		switch heir, err = s.Store.UserByID(ctx, accountID, userID); {
		case err != nil:
			return missing(err, errNoUser)
		case heir.ID == owner.ID:
			return fault.Invalid("user_id", "That user already owns the account.")
		case heir.Status != UserActive || !heir.Verified():
			return fault.Invalid("user_id", "The new owner must be an active user with a verified address.")
		}
		return nil
	}
	err = s.mailing(ctx, accountID, "transfer", userID, check, func(ctx context.Context, a Account) error {
		t = Transfer{Member: Member{User: heir, Account: a}, ExpiresAt: s.Now().Add(invitationTTL)}
		return s.sendOffer(ctx, actor, t, owner)
	})
	return t, err
}

func (s *Service) sendOffer(ctx context.Context, actor Actor, t Transfer, owner User) error {
	token, a, by := secret.Token(), t.Account, cmp.Or(actor.Email, "An administrator")
	if err := s.Store.PutTransfer(ctx, t, linkDigest(token), actor.UserID); err != nil {
		return err
	}
	if err := s.Audit.Record(ctx, actor.Did(a.ID, "ownership.offered", t.User.Party())); err != nil {
		return err
	}
	err := s.Send(ctx, &a, mail.Letter{
		To:         t.User.Email,
		Subject:    "Become the owner of " + a.Name,
		Paragraphs: []string{by + " asks you to take over " + a.Name + ". Its owner has every permission, and can delete it."},
		Actions:    []mail.Action{{Label: "Review the transfer", URL: s.Hosts.Link(nil, "/ownership/accept", token)}},
		Footnote:   "The link works once, for " + InWords(invitationTTL) + ". If you ignore this message, nothing changes.",
	})
	if err != nil || !owner.Verified() {
		return err
	}
	return s.Send(ctx, &a, mail.Letter{
		To:         owner.Email,
		Subject:    "The ownership of " + a.Name + " is on offer",
		Paragraphs: []string{by + " has offered " + a.Name + " to " + t.User.Email + ". Once they accept, you become a manager."},
		Footnote:   "If you did not expect this, cancel the transfer and change your password now.",
	})
}

// PendingTransfer returns an account's open offer, or [fault.NotFound].
func (s *Service) PendingTransfer(ctx context.Context, actor Actor, accountID string) (Transfer, error) {
	if err := actor.RequireOwner(accountID); err != nil {
		return Transfer{}, err
	}
	t, err := s.Store.TransferOf(ctx, accountID, s.Now())
	return t, missing(err, fault.New(fault.NotFound, "The account's ownership is not on offer."))
}

// CancelTransfer withdraws an account's open offer.
func (s *Service) CancelTransfer(ctx context.Context, actor Actor, accountID string) error {
	if err := actor.RequireOwner(accountID); err != nil {
		return err
	}
	return s.locked(ctx, accountID, func(ctx context.Context, _ Account) error {
		t, err := s.PendingTransfer(ctx, actor, accountID)
		if err != nil {
			return err
		}
		if err := s.Store.DeleteTransfer(ctx, accountID); err != nil {
			return err
		}
		return s.Audit.Record(ctx, actor.Did(accountID, "ownership.withdrawn", t.User.Party()))
	})
}

// ReadTransfer looks at an offer's link, without spending it.
func (s *Service) ReadTransfer(ctx context.Context, token string) (Transfer, error) {
	t, err := s.Store.TransferByDigest(ctx, linkDigest(token), s.Now())
	if err != nil {
		return Transfer{}, missing(err, ErrInvalidLink)
	}
	if t.User.Status != UserActive {
		return Transfer{}, ErrInvalidLink
	}
	return t, t.Account.RequireActive()
}

// AcceptOwnership spends an offer's link. The old owner becomes a manager.
func (s *Service) AcceptOwnership(ctx context.Context, token string) (Member, error) {
	t, err := s.ReadTransfer(ctx, token)
	if err != nil {
		return Member{}, err
	}
	err = s.locked(ctx, t.Account.ID, func(ctx context.Context, a Account) error {
		if t, err = s.ReadTransfer(ctx, token); err != nil { // again, now that nothing can change it
			return err
		}
		if err := s.Store.DeleteTransfer(ctx, a.ID); err != nil {
			return err
		}
		old, err := s.demoteOwner(ctx, t)
		if err != nil {
			return err
		}
		if t.User, err = s.setRole(ctx, t.User, RoleOwner); err != nil {
			return err
		}
		return s.Audit.Record(ctx, t.User.Did("ownership.transferred", "previous_owner", old.Email))
	})
	return t.Member, err
}

func (s *Service) demoteOwner(ctx context.Context, t Transfer) (User, error) {
	old, err := s.Owner(ctx, t.Account.ID)
	if err != nil || old.ID == "" {
		return old, err
	}
	if old, err = s.setRole(ctx, old, RoleManager); err != nil {
		return old, err
	}
	return old, s.Send(ctx, &t.Account, mail.Letter{
		To:         old.Email,
		Subject:    t.Account.Name + " has a new owner",
		Paragraphs: []string{t.User.Email + " now owns " + t.Account.Name + ". You stay in it as a manager."},
	})
}

func (s *Service) setRole(ctx context.Context, u User, role string) (User, error) {
	return s.Store.UpdateUser(ctx, u.AccountID, u.ID, func(u *User) error {
		u.Role = role
		return nil
	})
}
