package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

const tagOwnership = "Ownership"

func (a *API) mountOwnership() {
	const path = "/ownership-transfer"
	adminRoute(a, operation{Path: path, Tag: tagOwnership, Summary: "Offer the ownership to a user, by mail"}, web.OwnerOnly, offerOwnership)
	adminRoute(a, operation{Method: http.MethodGet, Path: path, Tag: tagOwnership, Summary: "The open offer"}, web.OwnerOnly, pendingTransfer)
	adminRoute(a, operation{Method: http.MethodDelete, Path: path, Tag: tagOwnership, Summary: "Withdraw the open offer"}, web.OwnerOnly, cancelTransfer)
	routeAndLink(a, operation{Path: "/ownership/accept", Tag: tagOwnership, Access: anyone, Summary: "Become the owner, with the mailed token"}, acceptOwnership)
}

type transferBody struct {
	User      userBody  `json:"user"`
	ExpiresAt time.Time `json:"expires_at"`
}

func shapeTransfer(t account.Transfer) transferBody {
	return transferBody{shapeUser(t.User), t.ExpiresAt.UTC()}
}

type userChoice struct {
	UserID string `json:"user_id"`
}

func offerOwnership(c *call, a account.Account, in userChoice) (transferBody, error) {
	t, err := c.Accounts.OfferOwnership(c.ctx, c.actor(), a.ID, in.UserID)
	return shapeTransfer(t), err
}

func pendingTransfer(c *call, a account.Account, _ none) (transferBody, error) {
	t, err := c.Accounts.PendingTransfer(c.ctx, c.actor(), a.ID)
	return shapeTransfer(t), err
}

func cancelTransfer(c *call, a account.Account, _ none) (done, error) {
	return done{"The offer is withdrawn."}, c.Accounts.CancelTransfer(c.ctx, c.actor(), a.ID)
}

func acceptOwnership(c *call, in tokenRequest) (memberBody, error) {
	m, err := c.Accounts.AcceptOwnership(c.ctx, in.Token)
	return shapeMember(m), err
}
