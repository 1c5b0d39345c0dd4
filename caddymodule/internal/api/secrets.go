package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/keyring"
)

const tagSecrets = "Secrets"

// MountSecrets adds the routes of the credentials that accounts hold for upstreams.
func (a *API) MountSecrets() {
	adminRoute(a, operation{Method: http.MethodGet, Path: "/secrets", Tag: tagSecrets, Summary: "The names of the account's secrets"}, web.OwnerOnly, listSecrets)
	adminRoute(a, operation{Method: http.MethodPut, Path: "/secrets/{name}", Tag: tagSecrets, Summary: "Set a secret, which is never read back"}, web.OwnerOnly, putSecret)
	adminRoute(a, operation{Method: http.MethodDelete, Path: "/secrets/{name}", Tag: tagSecrets, Summary: "Delete a secret"}, web.OwnerOnly, deleteSecret)
}

type secretBody struct {
	Name      string    `json:"name"`
	UpdatedAt time.Time `json:"updated_at"`
}

func shapeSecret(s keyring.Secret) secretBody {
	return secretBody{Name: s.Name, UpdatedAt: s.UpdatedAt.UTC()}
}

func listSecrets(c *call, a account.Account, _ none) (listOf[secretBody], error) {
	secrets, err := c.Secrets.List(c.ctx, c.actor(), a.ID)
	return newList(secrets, "", shapeSecret), err
}

type secretRequest struct {
	Value string `json:"value" doc:"The header's whole value, in printable ASCII."`
}

func putSecret(c *call, a account.Account, in secretRequest) (secretBody, error) {
	put, err := c.Secrets.Put(c.ctx, c.actor(), a.ID, c.R.PathValue("name"), in.Value)
	return shapeSecret(put), err
}

func deleteSecret(c *call, a account.Account, _ none) (done, error) {
	return done{"The secret is deleted."}, c.Secrets.Delete(c.ctx, c.actor(), a.ID, c.R.PathValue("name"))
}
