package api

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
)

const tagAudit = "Audit log"

func (a *API) mountAudit() {
	adminRoute(a, operation{Method: http.MethodGet, Path: "/audit", Tag: tagAudit, Summary: "The account's events, newest first"}, web.ReadsAudit, listAuditEvents)
	adminRoute(a, operation{Method: http.MethodGet, Path: "/audit/signins", Tag: tagAudit, Summary: "Sign-ins and failures per day"}, web.ReadsAudit, countSignIns)
}

type auditPartyBody struct {
	ID   string `json:"id"`
	Name string `json:"name" doc:"A user's address, or a thing's name, at the time."`
}

type auditEventBody struct {
	ID        string            `json:"id"`
	Action    string            `json:"action"`
	Actor     auditPartyBody    `json:"actor" doc:"Empty for the operator or a stranger."`
	Target    auditPartyBody    `json:"target"`
	Detail    map[string]string `json:"detail"`
	Address   string            `json:"address"`
	UserAgent string            `json:"user_agent"`
	RequestID string            `json:"request_id"`
	CreatedAt time.Time         `json:"created_at"`
}

func shapeAuditEvent(e audit.Event) auditEventBody {
	return auditEventBody{e.ID, e.Action, auditPartyBody(e.Actor), auditPartyBody(e.Target), e.Detail, e.Origin.Address, e.Origin.UserAgent, e.Origin.RequestID, e.At}
}

type auditQuery struct {
	Action    string `json:"action" doc:"One action, such as signin.failed, or a category, such as signin."`
	Actor     string `json:"actor" doc:"An id or an address."`
	Target    string `json:"target" doc:"An id or a name."`
	User      string `json:"user" doc:"The actor or the target, by id or address."`
	Address   string `json:"address" doc:"The client's IP address."`
	RequestID string `json:"request_id"`
	Since     string `json:"since" doc:"A date or an RFC 3339 time; inclusive."`
	Until     string `json:"until" doc:"A date or an RFC 3339 time; exclusive."`
	paging
}

func listAuditEvents(c *call, a account.Account, in auditQuery) (listOf[auditEventBody], error) {
	since, badSince := parseMoment("since", in.Since)
	until, badUntil := parseMoment("until", in.Until)
	if err := cmp.Or(badSince, badUntil); err != nil {
		return listOf[auditEventBody]{}, err
	}
	list, err := c.Accounts.Events(c.ctx, c.actor(), a.ID, account.EventFilter{
		Action: in.Action, Actor: in.Actor, Target: in.Target, User: in.User, Address: in.Address, RequestID: in.RequestID, Since: since, Until: until,
	}, in.page())
	return newList(list.Items, list.Next, shapeAuditEvent), err
}

func parseMoment(field, text string) (time.Time, error) {
	// The plus of a zone arrives as a space unless the client escaped it.
	if text = strings.ReplaceAll(strings.TrimSpace(text), " ", "+"); text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, strings.ToUpper(text)); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fault.Invalid(field, "%s must be a date or a time, such as 2030-01-31 or 2030-01-31T09:00:00Z.", field)
}

type signInsQuery struct {
	Days int `json:"days" doc:"30 by default; 180 at most."`
}

type signInDayBody struct {
	Date      string `json:"date" format:"date" doc:"In UTC."`
	Succeeded int    `json:"succeeded"`
	Failed    int    `json:"failed"`
}

func countSignIns(c *call, a account.Account, in signInsQuery) (listOf[signInDayBody], error) {
	days, err := c.Accounts.SignInsByDay(c.ctx, c.actor(), a.ID, cmp.Or(in.Days, 30))
	return newList(days, "", func(d account.SignInDay) signInDayBody {
		return signInDayBody{d.Day.Format(time.DateOnly), d.Succeeded, d.Failed}
	}), err
}
