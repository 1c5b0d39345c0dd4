package web

import "github.com/tenantgate/tenantgate/core/session"

// Known returns whose good credential the request has turned out to hold, admitted or not, for
// logs. It is nil if there is none, or if nothing needed to look.
func (v *Visit) Known() *session.Principal { return v.auth.Principal }
