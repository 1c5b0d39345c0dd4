package limit

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/tenantgate/tenantgate/core/audit"
)

func TestEvenHidesHowLongTheWorkTook(t *testing.T) {
	client := audit.Origin{Address: "192.0.2.1"}
	for _, c := range []struct {
		name       string
		origin     audit.Origin
		off        bool
		work, want time.Duration
	}{
		{name: "no work", origin: client, want: evenTime},
		{name: "some work", origin: client, work: evenTime - time.Millisecond, want: evenTime},
		{name: "a slow store", origin: client, work: time.Second, want: time.Second},
		{name: "limits off", origin: client, off: true},
		{name: "the operator"},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				began, wait := time.Now(), New(nil, nil, c.off, time.Now).Even(audit.WithOrigin(t.Context(), c.origin))
				time.Sleep(c.work)
				if wait(); time.Since(began) != c.want {
					t.Errorf("took %s, want %s", time.Since(began), c.want)
				}
			})
		})
	}
}
