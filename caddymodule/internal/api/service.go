package api

import (
	"context"
	"net/http"

	"github.com/tenantgate/tenantgate/core/session"
)

const tagService = "Service"

// Health is a node's state, while it can serve.
type Health struct {
	Status string `json:"status" enum:"ok,degraded"`
	Detail string `json:"detail,omitempty" doc:"What is degraded."`
}

type keySetBody struct {
	Keys []session.JWK `json:"keys"`
}

func (a *API) mountService(health func(context.Context) (Health, error)) {
	get := func(path, summary string) operation {
		return operation{Method: http.MethodGet, Path: path, Tag: tagService, Access: anyHost, Summary: summary}
	}
	route(a, get("/health", "200 while this node can serve, and 503 once it should be taken out"),
		func(c *call, _ none) (Health, error) { return health(c.ctx) })
	route(a, get("/openapi.json", "This document"),
		func(*call, none) (any, error) { return a.document(), nil })
	route(a, get("/jwks.json", "The public keys of access tokens and assertions"), func(c *call, _ none) (keySetBody, error) {
		keys, err := c.Sessions.PublicKeys(c.ctx)
		return keySetBody{keys}, err
	})
}
