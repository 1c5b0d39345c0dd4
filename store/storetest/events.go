package storetest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
)

// checkEvents holds each combination of filters, page by page, to a plain reading of the events.
func (s *suite) checkEvents() {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // seeded, so that a failure repeats
	pick := func(of ...string) string { return of[random.IntN(len(of))] }
	parties := []audit.Party{{}, {ID: "a", Name: "a@example.com"}, {ID: "b", Name: "b@example.com"}, {ID: "a", Name: "A@example.com"}, {Name: "b@example.com"}, {ID: "r", Name: "Élan"}}
	own, other := s.account().ID, s.account().ID

	var events []audit.Event // newest first
	for i := range 300 {
		e := audit.Event{
			ID: fmt.Sprintf("%03d", i), AccountID: pick(own, own, other), At: s.now().Add(time.Duration(i/3) * time.Second),
			Action: pick("session.logout", "session.logout_all", "session.ended", "sessions.x", "role.created"),
			Actor:  parties[random.IntN(len(parties))], Target: parties[random.IntN(len(parties))],
			Origin: audit.Origin{Address: pick("192.0.2.1", "192.0.2.2"), RequestID: pick("r1", "r2")},
		}
		if random.IntN(3) == 0 {
			e.Target = e.Actor
		}
		events = slices.Insert(events, 0, e)
	}
	s.must(s.Store.Atomic(s.ctx, func(ctx context.Context) (err error) {
		for i := 0; i < len(events) && err == nil; i++ {
			err = s.Store.AddEvent(ctx, events[i])
		}
		return err
	}))

	who := func() string {
		return pick("", "", "", "", "", "", "a", "a@example.com", "b@example.com", "élan", "nobody")
	}
	for range 150 {
		f := account.EventFilter{
			Action: pick("", "", "session.", "session.logout", "role.", "user.", "role.deleted"), Actor: who(), Target: who(), User: who(),
			Address: pick("", "", "192.0.2.1"), RequestID: pick("", "", "", "r1"),
		}
		var want, listed []string
		for _, e := range events {
			if e.AccountID == own && matches(e, f) {
				want = append(want, e.ID)
			}
		}
		for w, more := (account.Window{Limit: 20}), true; more; {
			page := got(s.Store.Events(s.ctx, own, f, w)).ok(s)
			for _, e := range page {
				listed, w.After = append(listed, e.ID), account.Position{At: e.At, Key: e.ID}
			}
			more = len(page) == w.Limit
		}
		if !slices.Equal(listed, want) {
			s.t.Fatalf("%+v: got %v, want %v", f, listed, want)
		}
	}
}

func matches(e audit.Event, f account.EventFilter) bool {
	is := func(filter string, values ...string) bool { return filter == "" || slices.Contains(values, filter) }
	category, _, _ := strings.Cut(e.Action, ".")
	actor, target := []string{e.Actor.ID, e.Actor.Name}, []string{e.Target.ID, strings.ToLower(e.Target.Name)}
	return is(f.Action, e.Action, category+".") && is(f.Actor, actor...) && is(f.Target, target...) &&
		is(f.User, slices.Concat(actor, target)...) && is(f.Address, e.Origin.Address) && is(f.RequestID, e.Origin.RequestID)
}
