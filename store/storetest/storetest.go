// Package storetest is the conformance suite: it checks the promises that core's store interfaces
// make. Start with [Run]. A new interface joins [Store], and its checks join the topics.
package storetest

import (
	"context"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/transient"
)

// Store is all that core asks of the store that lasts.
type Store interface {
	account.Store
	account.DirectoryStore
	audit.Store
	feed.Store
	mail.Store
	secret.Store
	session.Store
	session.ActivityStore
	session.KeyStore

	// OnChange sets who is told of the subjects that this process commits.
	OnChange(tell func(subjects []string))
	// Sweep deletes what has expired.
	Sweep(ctx context.Context) error
}

// Setup is a new, empty installation.
type Setup struct {
	Store     Store
	Transient transient.Store
	Bells     []transient.Bell // of two nodes; none where there can be only one

	// Advanced, if set, is told when the clock has moved, for a server that keeps its own.
	Advanced func(time.Duration)
	// Exec runs SQL and returns how many rows it changed, for what no interface writes or reads.
	Exec func(ctx context.Context, statement string, args ...any) (int64, error)
}

// Each topic has an installation to itself.
var topics = []struct {
	name  string
	check func(*suite)
}{
	{"accounts", (*suite).checkAccounts},
	{"users", (*suite).checkUsers},
	{"links", (*suite).checkLinks},
	{"sessions", (*suite).checkSessions},
	{"grants", (*suite).checkGrants},
	{"API keys", (*suite).checkAPIKeys},
	{"keys", (*suite).checkKeys},
	{"audit events", (*suite).checkEvents},
	{"feed", (*suite).checkFeed},
	{"outbox", (*suite).checkOutbox},
	{"transactions", (*suite).checkTransactions},
	{"sweeping", (*suite).checkSweeping},
	{"short-lived state", (*suite).checkShortLived},
}

// Run checks a store. open returns a new installation that reads the given clock.
func Run(t *testing.T, open func(t *testing.T, now func() time.Time) Setup) {
	for _, topic := range topics {
		t.Run(topic.name, func(t *testing.T) {
			t.Parallel()
			s := newSuite(t)
			s.Setup = open(t, s.now)
			topic.check(s)
		})
	}
}

func (s *suite) checkShortLived() {
	Transient(s.t, s.Transient, s.advance)
	if len(s.Bells) == 2 {
		Bell(s.t, s.Bells[0], s.Bells[1])
	}
}
