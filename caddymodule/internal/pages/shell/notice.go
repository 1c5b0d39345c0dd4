package shell

import (
	"fmt"
	"net/url"
	"time"

	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/transient"
)

// A notice's text waits in the store, under the session that caused it. The address holds only its
// number, so no link can make a page say anything.
const (
	noticeParam = "notice"
	noticeTTL   = time.Minute
)

func (r *Request) notices() transient.Box[string] {
	return transient.NewBox[string](r.SignIn.Transient, r.SignIn.Vault, "notice")
}

// Done sends the browser to a page on this host, which says once what was done.
func (r *Request) Done(address, format string, args ...any) error {
	u, err := url.Parse(address)
	if err != nil {
		return err
	}
	number := secret.Code("0123456789", 8)
	// The change is made, so a store that fails now costs only the notice.
	if r.notices().Put(r.Ctx, r.Principal.SessionID+number, fmt.Sprintf(format, args...), noticeTTL) == nil {
		query := u.Query()
		query.Set(noticeParam, number)
		u.RawQuery = query.Encode()
	}
	return r.Go(u.String())
}

func (r *Request) takeNotice() string {
	if number := r.R.URL.Query().Get(noticeParam); number != "" {
		if text, _ := r.notices().Take(r.Ctx, r.Principal.SessionID+number); text != nil {
			return *text
		}
	}
	return ""
}
