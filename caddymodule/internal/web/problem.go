package web

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"time"

	"golang.org/x/time/rate"

	"github.com/tenantgate/tenantgate/core/fault"
)

// statuses is the one place where a code gets its HTTP status.
var statuses = map[fault.Code]int{
	fault.ApprovalPending: http.StatusAccepted,

	fault.BadRequest:    http.StatusBadRequest,
	fault.MalformedJSON: http.StatusBadRequest,
	fault.InvalidToken:  http.StatusBadRequest,
	fault.InvalidState:  http.StatusBadRequest,

	fault.Unauthenticated:    http.StatusUnauthorized,
	fault.InvalidCredentials: http.StatusUnauthorized,
	fault.InvalidTicket:      http.StatusUnauthorized,
	fault.InvalidCode:        http.StatusUnauthorized,
	fault.InvalidIdentity:    http.StatusUnauthorized,
	fault.ProviderRefused:    http.StatusUnauthorized,
	fault.EmailNotVerified:   http.StatusUnauthorized,

	fault.Forbidden:              http.StatusForbidden,
	fault.WrongAccount:           http.StatusForbidden,
	fault.CSRFFailed:             http.StatusForbidden,
	fault.AccountRequired:        http.StatusForbidden,
	fault.AccountInactive:        http.StatusForbidden,
	fault.SignupClosed:           http.StatusForbidden,
	fault.MethodRefused:          http.StatusForbidden,
	fault.SignInRequired:         http.StatusForbidden,
	fault.TOTPRequired:           http.StatusForbidden,
	fault.PasskeyRequired:        http.StatusForbidden,
	fault.MFAEnrollmentRequired:  http.StatusForbidden,
	fault.DeviceApprovalRequired: http.StatusForbidden,
	fault.LoginDenied:            http.StatusForbidden,
	fault.RecentSignInRequired:   http.StatusForbidden,

	fault.NotFound:         http.StatusNotFound,
	fault.AccountNotFound:  http.StatusNotFound,
	fault.ProviderNotFound: http.StatusNotFound,

	fault.MethodNotAllowed:     http.StatusMethodNotAllowed,
	fault.Conflict:             http.StatusConflict,
	fault.EmailTaken:           http.StatusConflict,
	fault.SlugTaken:            http.StatusConflict,
	fault.BodyTooLarge:         http.StatusRequestEntityTooLarge,
	fault.UnsupportedMediaType: http.StatusUnsupportedMediaType,
	fault.ValidationFailed:     http.StatusUnprocessableEntity,
	fault.WeakPassword:         http.StatusUnprocessableEntity,
	fault.SessionActive:        http.StatusLocked,
	fault.RateLimited:          http.StatusTooManyRequests,
	fault.LockedOut:            http.StatusTooManyRequests,

	fault.ProviderUnavailable: http.StatusBadGateway,
	fault.Busy:                http.StatusServiceUnavailable,
	fault.StoreUnavailable:    http.StatusServiceUnavailable,
}

// Status returns the HTTP status of a code.
func Status(code fault.Code) int {
	if status, ok := statuses[code]; ok {
		return status
	}
	return http.StatusInternalServerError
}

// Problem is the body of every error.
type Problem struct {
	Status       int           `json:"status"`
	Title        string        `json:"title"`
	Detail       string        `json:"detail" doc:"One sentence that names the cause."`
	Code         fault.Code    `json:"code" doc:"What to match on; it never changes."`
	Errors       []fault.Field `json:"errors,omitempty"`
	PreAuthToken string        `json:"pre_auth_token,omitempty" doc:"Set when a sign-in needs a step first."`
}

// Problem logs what the operator should know of an error, sets the headers that go with it, and
// returns what the client is told.
func (v *Visit) Problem(err error) Problem {
	e := fault.From(err)
	status := Status(e.Code)
	switch {
	case errors.Is(err, context.Canceled):
	case e.Code == fault.Internal:
		v.Log.Error("request failed", "request_id", v.RequestID, "error", err)
	case e.Code == fault.StoreUnavailable && outageLog.Allow():
		v.Log.Error("refusing requests because a store is unavailable", "request_id", v.RequestID, "error", err)
	}
	if e.RetryAfter > 0 {
		v.W.Header().Set("Retry-After", strconv.Itoa(int((e.RetryAfter+time.Second-1)/time.Second)))
	}
	if status == http.StatusUnauthorized {
		v.W.Header().Set("WWW-Authenticate", "Bearer")
	}
	return Problem{Status: status, Title: http.StatusText(status), Detail: e.Message, Code: e.Code, Errors: e.Fields}
}

// outageLog keeps an outage from writing a line for every request.
var outageLog = rate.NewLimiter(rate.Every(time.Second), 3)

// Fail answers with an error as JSON.
func (v *Visit) Fail(err error) {
	p := v.Problem(err)
	v.JSON(p.Status, p)
}

// ForbidCaching sets Cache-Control, whatever another handler has said, and drops the headers that
// a CDN or a proxy would heed in its place.
func ForbidCaching(h http.Header, control string) {
	h.Set("Cache-Control", control)
	for _, name := range []string{"Cdn-Cache-Control", "Cloudflare-Cdn-Cache-Control", "Surrogate-Control", "X-Accel-Expires"} {
		delete(h, name)
	}
}

// JSON answers with a value that no cache may keep.
func (v *Visit) JSON(status int, body any) {
	h := v.W.Header()
	h.Set("Content-Type", "application/json")
	h.Set("X-Content-Type-Options", "nosniff")
	ForbidCaching(h, "no-store")
	v.W.WriteHeader(status)
	_ = json.NewEncoder(v.W).Encode(body) // fails only if the client has left
}

// Redirect sends the browser on with a GET. Unlike [http.Redirect], it leaves the path as it is.
func (v *Visit) Redirect(address string) {
	v.W.Header().Set("Location", address)
	ForbidCaching(v.W.Header(), "no-store")
	if IsWrite(v.R) {
		v.W.WriteHeader(http.StatusSeeOther)
	} else {
		v.W.WriteHeader(http.StatusFound)
	}
}
