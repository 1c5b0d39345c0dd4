package pages

import (
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

// ticketCookieTTL outlasts any ticket.
const ticketCookieTTL = 30 * time.Minute

// Continue sends the browser to wherever a sign-in has got to: the choice of account, a step's
// page, or returnTo. Every page that takes part in a sign-in ends with it.
func (r *Request) Continue(out signin.Outcome, returnTo string) error {
	switch {
	case out.Cookies != nil:
		r.SetSession(out.Cookies)
		if r.Cookie(web.TicketCookie) != "" {
			r.ClearCookie(web.TicketCookie)
		}
		return r.Go(r.landing(out.Cookies, returnTo))
	case out.Due != nil:
		r.SetCookie(web.TicketCookie, out.Ticket, ticketCookieTTL)
		return r.Go(r.URL(r.group.pages.StepPages[out.Due.Code], "return_to", returnTo))
	case len(out.Choices) == 1:
		return r.exchange(out.Ticket, out.Choices[0].Account.ID, returnTo)
	}
	r.SetCookie(web.TicketCookie, out.Ticket, ticketCookieTTL)
	return r.Go(r.URL("/choose", "return_to", returnTo))
}

// Ticket returns the ticket of the browser's sign-in in progress.
func (r *Request) Ticket() string { return r.SignIn.OnlyTicket(r.Ctx, r.AllCookies(web.TicketCookie)) }

// Resume goes on with the browser's sign-in, after a step.
func (r *Request) Resume() error { return r.exchange(r.Ticket(), "", r.ReturnTo()) }

func (r *Request) exchange(ticket, accountRef, returnTo string) error {
	out, err := r.SignIn.Exchange(r.Ctx, r.Client(), ticket, accountRef, "")
	if err != nil {
		return err
	}
	return r.Continue(out, returnTo)
}

// landing returns where a browser that has just signed in goes. From any host but the url host,
// that is by way of it, so that the other hosts can find the sign-in there.
func (r *Request) landing(tokens *session.Tokens, returnTo string) string {
	main := r.Accounts.Hosts.Main()
	if r.Host.Name == main || !r.SharesSignIn() {
		return returnTo
	}
	returnTo = r.Absolute(returnTo)
	return r.SignIn.Start(signin.Trip{From: r.Host.Name, To: main, Account: tokens.Member.Account.Code, ReturnTo: returnTo, Fallback: returnTo})
}

// Absolute turns a path on this host into an address that is good on our others.
func (r *Request) Absolute(address string) string {
	if strings.HasPrefix(address, "/") {
		return r.Accounts.Hosts.Origin(r.Host.Name) + address
	}
	return address
}

// SharesSignIn reports whether the browser can be sent between this host and the url host. If it
// came by another scheme or port than url has, the addresses that we would build may lead nowhere.
func (r *Request) SharesSignIn() bool {
	here, err := r.OriginOf(r.R.Host)
	return err == nil && r.Host.Kind != account.HostApart && here.String() == r.Accounts.Hosts.Origin(r.Host.Name)
}
