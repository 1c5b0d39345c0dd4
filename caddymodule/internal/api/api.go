// Package api serves the JSON routes and their OpenAPI document. Start with [New]. A route reads
// its request, calls one function of core, and shapes the answer.
package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"reflect"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

// API is the JSON routes.
type API struct {
	Mux web.Mux

	core      *web.Core
	described []description
	document  func() *huma.OpenAPI
}

// New returns the routes of signing in and of sessions. Other features add theirs with a Mount method.
func New(core *web.Core, health func(context.Context) (Health, error)) *API {
	a := &API{core: core}
	a.document = sync.OnceValue(a.describe)
	a.mountSignIn()
	a.mountSession()
	a.mountRegistration()
	a.mountPassword()
	a.mountWorkspaces()
	a.mountAPIKeys()
	a.mountService(health)
	return a
}

// operation is a route's place in the mux and in the OpenAPI document.
type operation struct {
	Method  string // POST by default
	Path    string // below the prefix
	Aliases []string
	Tag     string
	Summary string
	Status  int // of success; 200 by default
	Access  access
	// Extensions go into the document, each under a name that starts with x-.
	Extensions map[string]any

	// guard may refuse a caller before any fault in the request's input is told.
	guard func(*call) error
}

// access says who may call a route.
type access int

const (
	signedIn access = iota // the zero value, so that a route is closed unless it says otherwise
	anyone                 // a stale bearer token is ignored
	anyHost                // anyone, even on a host whose account is unknown
)

// call is a request to a route.
type call struct {
	*web.Visit
	ctx       context.Context
	principal *session.Principal // set on routes for the signed in
	byCookie  bool
	managed   account.Account // set on routes below /admin/accounts/{account}
}

// actor returns the caller, for core's checks of permission.
func (c *call) actor() account.Actor { return c.principal.Actor }

// authenticate finds the caller. A write that rides on cookies must repeat the CSRF token.
func (c *call) authenticate() error {
	credential, err := c.Caller()
	if err != nil {
		return err
	}
	c.principal, c.byCookie = credential.Principal, credential.Bearer == ""
	if c.byCookie && web.IsWrite(c.R) {
		return c.checkCSRF()
	}
	return nil
}

func (c *call) checkCSRF() error { return c.CheckCSRF(c.R.Header.Get(web.CSRFHeader)) }

// none is the input of a route that takes nothing.
type none struct{}

// done is the answer of a route that has nothing to tell.
type done struct {
	Message string `json:"message"`
}

// listOf is one page of a list.
type listOf[T any] struct {
	Items      []T     `json:"items" nullable:"false"`
	NextCursor *string `json:"next_cursor" doc:"Pass it as cursor for the next page; null on the last."`
}

// newList shapes each item for the answer.
func newList[From, To any](items []From, next string, shape func(From) To) listOf[To] {
	list := listOf[To]{Items: make([]To, len(items))}
	for i, item := range items {
		list.Items[i] = shape(item)
	}
	if next != "" {
		list.NextCursor = &next
	}
	return list
}

// reply is an error that takes the place of a route's usual answer with one of its own shape.
type reply struct {
	status int
	body   any
}

func (r *reply) Error() string { return http.StatusText(r.status) }

// route adds a route. In is read from the query for GET and DELETE, and from the JSON body otherwise.
func route[In, Out any](a *API, op operation, handle func(*call, In) (Out, error)) {
	op.Method, op.Status = cmp.Or(op.Method, http.MethodPost), cmp.Or(op.Status, http.StatusOK)
	a.described = append(a.described, description{op, reflect.TypeFor[In](), reflect.TypeFor[Out]()})

	run := func(c *call) (out Out, err error) {
		if op.Access != anyHost {
			if err := c.HostError(); err != nil {
				return out, err
			}
		}
		// The body comes first, or a caller could hold it back, and act after losing the right to.
		var in In
		unreadable := decode(c.W, c.R, &in)
		if op.Access == signedIn {
			if err := c.authenticate(); err != nil {
				return out, err
			}
		}
		if op.guard != nil {
			if err := op.guard(c); err != nil {
				return out, err
			}
		}
		if unreadable != nil {
			return out, unreadable
		}
		return handle(c, in)
	}
	for _, path := range append([]string{op.Path}, op.Aliases...) {
		a.Mux.Handle(op.Method+" "+path, func(v *web.Visit) {
			out, err := run(&call{Visit: v, ctx: v.Context()})
			if other, ok := errors.AsType[*reply](err); ok {
				v.JSON(other.status, other.body)
			} else if err != nil {
				v.Fail(err)
			} else {
				v.JSON(op.Status, out)
			}
		})
	}
}

// routeAndLink adds a route that a mailed link also reaches, with GET and Accept: application/json.
func routeAndLink[In, Out any](a *API, op operation, handle func(*call, In) (Out, error)) {
	route(a, op, handle)
	op.Method = http.MethodGet
	route(a, op, func(c *call, in In) (out Out, err error) {
		// Mail scanners open links, and must not spend them.
		if c.R.Method != http.MethodGet || !web.WantsJSON(c.R) {
			return out, errLinkNeedsIntent
		}
		return handle(c, in)
	})
}
