package gatewaytest

import (
	"context"
	"sync"

	"github.com/tenantgate/tenantgate/core/session"
)

// Overtake runs meanwhile just after the next read of a session by its id, as a racing request might.
func (e *Env) Overtake(meanwhile func()) {
	e.Sessions.Store = overtakenStore{e.Sessions.Store, sync.OnceFunc(meanwhile)}
}

type overtakenStore struct {
	session.Store
	meanwhile func()
}

func (s overtakenStore) StandingOfSession(ctx context.Context, id string) (session.Standing, error) {
	defer s.meanwhile()
	return s.Store.StandingOfSession(ctx, id)
}
