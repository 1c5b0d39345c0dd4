package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

const tagAPIKeys = "API keys"

func (a *API) mountAPIKeys() {
	route(a, operation{Path: "/api-keys", Tag: tagAPIKeys, Status: http.StatusCreated, Summary: "Create a key, which is shown only now"}, createAPIKey)
	route(a, operation{Method: http.MethodGet, Path: "/api-keys", Tag: tagAPIKeys, Summary: "The caller's keys"}, listAPIKeys)
	route(a, operation{Method: http.MethodDelete, Path: "/api-keys/{id}", Tag: tagAPIKeys, Summary: "Revoke a key"}, deleteAPIKey)
}

type apiKeyBody struct {
	ID          string              `json:"id"`
	Key         string              `json:"key,omitempty" doc:"Only in the answer that creates it."`
	Name        string              `json:"name"`
	Permissions account.Permissions `json:"permissions" doc:"null for all that the user has."`
	ExpiresAt   *time.Time          `json:"expires_at"`
	LastUsedAt  *time.Time          `json:"last_used_at"`
	CreatedAt   time.Time           `json:"created_at"`
}

func shapeAPIKey(k session.APIKey) apiKeyBody {
	return apiKeyBody{
		ID: k.ID, Name: k.Name, Permissions: k.Permissions,
		ExpiresAt: optionalTime(k.ExpiresAt), LastUsedAt: optionalTime(k.LastUsedAt), CreatedAt: k.CreatedAt.UTC(),
	}
}

type apiKeyRequest struct {
	Name        string    `json:"name,omitempty"`
	Permissions []string  `json:"permissions,omitempty" doc:"Leave it out for all that the user has."`
	ExpiresAt   time.Time `json:"expires_at,omitzero"`
}

func createAPIKey(c *call, in apiKeyRequest) (apiKeyBody, error) {
	key, text, err := c.Sessions.CreateAPIKey(c.ctx, c.principal, session.NewAPIKey(in))
	body := shapeAPIKey(key)
	body.Key = text
	return body, err
}

func listAPIKeys(c *call, _ none) (listOf[apiKeyBody], error) {
	keys, err := c.Sessions.APIKeys(c.ctx, c.principal)
	return newList(keys, "", shapeAPIKey), err
}

func deleteAPIKey(c *call, _ none) (done, error) {
	return done{"The key is revoked."}, c.Sessions.DeleteAPIKey(c.ctx, c.principal, c.R.PathValue("id"))
}
