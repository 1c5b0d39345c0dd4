package bench

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

// BenchmarkSoak keeps a node under load, sign-ins, streams and reloads, and sees whether it grows.
func BenchmarkSoak(b *testing.B) {
	// Caddy holds a replaced configuration until its idle connections close, which would hide a small leak.
	env, ada := startWithUser(b, "reverse_proxy {{upstream}} {\ntransport http {\nkeepalive 1s\n}\n}", harness.Options{})
	traffic := &setup{port: env.Port, credential: "Authorization: Bearer " + ada.Session.AccessToken}
	var heaps, goroutines []float64
	for end := time.Now().Add(*soakTime); time.Now().Before(end); {
		load := traffic.wrk(b, 4*time.Second, 2)
		must(b, load.Start())
		guest := env.SignIn("acme", email, harness.Password)
		streams := []*harness.Stream{guest.WebSocket("acme", "/live"), guest.Events("acme", "/events")}
		env.Client().Login("", email, harness.Password).WantStatus(200) // and abandons the ticket
		env.Reload(func(o *harness.Options) { o.App = []string{"access_ttl 1h", "access_ttl 2h"}[len(heaps)%2] })
		guest.Post("acme", "/auth/refresh", map[string]string{"refresh_token": guest.Session.RefreshToken}).WantStatus(200)
		guest.Post("acme", "/auth/logout", nil).WantStatus(200)
		for _, stream := range streams {
			stream.WantClosed()
		}
		must(b, load.Wait())
		ada.Get("acme", "/reports").WantStatus(200)
		heaps, goroutines = append(heaps, liveHeap(b, env.Node)/mib), append(goroutines, metric(b, env.Node, "go_goroutines"))
	}
	quarter := len(heaps) / 4
	second, last := func(all []float64) float64 { return median(all[quarter : 2*quarter]) }, func(all []float64) float64 { return median(all[3*quarter:]) }
	goal(last(heaps) <= 1.05*second(heaps) && last(goroutines) <= 1.05*second(goroutines),
		"%s with %d reloads: live heap %.1f then %.1f MiB, goroutines %.0f then %.0f, in the second and the last quarter",
		*soakTime, len(heaps), second(heaps), last(heaps), second(goroutines), last(goroutines))
}
