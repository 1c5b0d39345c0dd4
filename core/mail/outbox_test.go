package mail

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/internal/mailtest"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// cluster is any number of nodes around one store.
type cluster struct {
	t      *testing.T
	store  memoryStore
	vault  *secret.Vault
	sender Sender

	mu    sync.Mutex
	log   strings.Builder
	tries map[string][]time.Duration // when each address was tried, since start
	start time.Time
	reply func(context.Context, Message) error
}

// newCluster sends through reply, which suits synctest's clock. Set sender for a real server.
func newCluster(t *testing.T, reply func(context.Context, Message) error) *cluster {
	c := &cluster{t: t, vault: secret.NewVault(secret.NewKey()), tries: map[string][]time.Duration{}, start: time.Now(), reply: reply}
	c.sender = c
	return c
}

func (c *cluster) Check(context.Context) error { return nil }

func (c *cluster) Send(ctx context.Context, m Message) error {
	c.mu.Lock()
	c.tries[m.To] = append(c.tries[m.To], time.Since(c.start))
	c.mu.Unlock()
	return c.reply(ctx, m)
}

func (c *cluster) Write(line []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.log.Write(line)
}

func (c *cluster) logged(text string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return strings.Contains(c.log.String(), text)
}

func (c *cluster) node() *Outbox {
	log := slog.New(slog.NewTextHandler(c, &slog.HandlerOptions{Level: slog.LevelDebug}))
	o, err := NewOutbox(OutboxConfig{Store: &c.store, Vault: c.vault, Sender: c.sender, Log: log})
	if err != nil {
		c.t.Fatal(err)
	}
	return o
}

func (c *cluster) run(o *Outbox) (stop func()) {
	ctx, cancel := context.WithCancel(c.t.Context())
	var running sync.WaitGroup
	running.Go(func() { o.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	c.t.Cleanup(stop)
	return stop
}

func (c *cluster) send(o *Outbox, to string) {
	if err := o.Send(c.t.Context(), letterTo(to)); err != nil {
		c.t.Fatal(err)
	}
}

func (c *cluster) wantTries(to string, seconds ...time.Duration) {
	c.t.Helper()
	synctest.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.EqualFunc(c.tries[to], seconds, func(got, want time.Duration) bool { return got == want*time.Second }) {
		c.t.Errorf("%s was tried at %v, want %d seconds", to, c.tries[to], seconds)
	}
}

func (c *cluster) wantWaiting(n int) {
	c.t.Helper()
	synctest.Wait()
	if got := c.store.waiting(); got != n {
		c.t.Errorf("%d messages wait, want %d", got, n)
	}
}

const ada = "ada@example.com"

func accept(context.Context, Message) error { return nil }

func TestMailFlowsOnceTheServerIsBack(t *testing.T) {
	server := mailtest.NewSMTP(t, mailtest.SMTPConfig{Security: mailtest.StartTLS, User: "u", Password: password})
	server.Stop()
	c := newCluster(t, nil)
	c.sender = mustSender(t, Config{SMTP: server.URL()})
	o := c.node()
	c.send(o, ada)
	c.run(o)
	testenv.Eventually(t, "the fault in the log", func() bool { return c.logged("connection refused") })
	server.Start()
	if links := server.Next(t, ada).Links(); links[0] != link {
		t.Errorf("links %q", links)
	}

	server.RefuseLogins.Store(true)
	c.send(o, ada)
	testenv.Eventually(t, "the refused login in the log", func() bool { return c.logged("login: 535") })
	server.RefuseLogins.Store(false)
	server.Next(t, ada)
	testenv.Eventually(t, "an empty outbox", func() bool { return c.store.waiting() == 0 })
}

func TestRetriesBackOffAndEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, func(context.Context, Message) error { return errors.New("down") })
		o := c.node()
		c.send(o, ada)
		stop := c.run(o)
		time.Sleep(31 * time.Second)
		c.wantTries(ada, 0, 1, 3, 7, 15, 23, 31)
		stop()
		time.Sleep(maxAge - time.Minute)
		c.run(o)
		c.wantWaiting(1)
		time.Sleep(time.Minute)
		c.wantWaiting(0)
		if !c.logged("could not be sent in time") {
			t.Error("giving up was not logged")
		}
	})
}

func TestRefusedMailIsDroppedAndSecretsStayHidden(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, func(_ context.Context, m Message) error { return fmt.Errorf("%w: spam: %s", ErrRefused, m.Text) })
		o := c.node()
		c.send(o, ada)
		if sealed := c.store.rows[0].Sealed; bytes.Contains(sealed, []byte(token)) || bytes.Contains(sealed, []byte(ada)) {
			t.Error("the stored message is readable")
		}
		c.send(o, "corrupt@example.com")
		c.store.rows[1].Sealed[20]++
		c.run(o)
		c.wantWaiting(0)
		c.wantTries(ada, 0)
		if !c.logged("spam") || !c.logged("unsealed") || c.logged(token) || c.logged("K7M2QX9A") {
			t.Errorf("log: %s", &c.log)
		}
	})
}

func TestSlowMailGoesOnceAndHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, func(_ context.Context, m Message) error {
			if m.To == ada {
				time.Sleep(4 * lease)
			}
			return nil
		})
		o := c.node()
		c.run(o)
		c.run(c.node())
		c.send(o, ada)
		for i := range 5 * parallel {
			c.send(o, fmt.Sprintf("user%d@example.com", i))
		}
		c.wantWaiting(1)
		time.Sleep(sendTimeout)
		c.wantWaiting(0)
		for to := range c.tries {
			c.wantTries(to, 0)
		}
	})
}

func TestMailOfADeadNodeGoesWhenItsLeaseEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, accept)
		dead := c.node()
		c.send(dead, ada)
		if _, err := dead.claim(t.Context(), 1); err != nil {
			t.Fatal(err)
		}
		c.run(c.node())
		time.Sleep(time.Minute)
		c.wantTries(ada, lease/time.Second)
	})
}

func TestStoppingFinishesQuickSendsAndKeepsTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, func(ctx context.Context, m Message) error {
			if time.Sleep(stopGrace / 2); m.To == ada {
				<-ctx.Done()
			}
			return ctx.Err()
		})
		o := c.node()
		c.send(o, "quick@example.com")
		c.send(o, ada)
		stop := c.run(o)
		synctest.Wait()
		stop()
		c.wantWaiting(1)
		if took := time.Since(c.start); took != stopGrace {
			t.Errorf("stopping took %v", took)
		}
	})
}

func TestOutboxOutlastsItsStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, accept)
		o := c.node()
		c.send(o, ada)
		c.store.down.Store(true)
		if o.Send(t.Context(), letterTo(ada)) == nil {
			t.Error("a letter that was not stored was acknowledged")
		}
		c.run(o)
		time.Sleep(4500 * time.Millisecond)
		c.store.down.Store(false)
		time.Sleep(time.Second)
		c.wantTries(ada, 5)
	})
}
