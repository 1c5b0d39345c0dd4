package gateway

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/api"
)

// healthyLag is several polls of the change feed.
const healthyLag = 2 * time.Second

// Reachable reports whether the database has answered lately.
func (n *Node) Reachable() bool { return n.Feed.Lag(n.Now()) <= healthyLag }

// health fails exactly when the gate does. A node that still serves known tokens is only degraded:
// a fault in a shared store hits all nodes, and taking them all out would make it an outage.
func (g *Gateway) health(ctx context.Context) (api.Health, error) {
	now := g.Node.Now()
	if err := g.Node.Feed.Trust(now, g.Sessions.MaxStaleness); err != nil {
		return api.Health{}, err
	}
	if !g.Node.Reachable() {
		return api.Health{Status: "degraded", Detail: "The database is unreachable; known tokens are served until max_staleness."}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	if g.Node.Redis != nil && g.Node.Redis.Ping(ctx) != nil {
		return api.Health{Status: "degraded", Detail: "Redis is unreachable; sessions work, but new sign-ins may not."}, nil
	}
	return api.Health{Status: "ok"}, nil
}
