package pages

import (
	"bytes"
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

// ServeLogo serves a logo by the digest in its path. That is the same on every host, and never changes.
func ServeLogo(v *web.Visit) {
	logo, err := v.Accounts.Logo(v.Context(), v.R.PathValue("digest"))
	if err != nil {
		v.Fail(err)
		return
	}
	h := v.W.Header()
	view.SetHeaders(h)
	h.Set("Content-Security-Policy", "default-src 'none'; sandbox") // the bytes are a tenant's
	h.Set("Content-Type", logo.ContentType)
	h.Set("Cache-Control", view.CacheForever)
	h.Set("ETag", `"`+logo.Digest+`"`)
	http.ServeContent(v.W, v.R, "", time.Time{}, bytes.NewReader(logo.Data))
}
