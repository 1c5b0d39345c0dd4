package redistest

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

const masterName = "main"

// Sentinel is a master, its replica and one sentinel that watches them.
type Sentinel struct {
	Master, Replica, Sentinel *Server
}

// StartSentinel runs the three servers.
func StartSentinel(t testing.TB) *Sentinel {
	t.Helper()
	sentinel := newServer(t, "redis-sentinel")
	master := Start(t)
	replica := Start(t, fmt.Sprint("replicaof 127.0.0.1 ", master.port))
	replica.await("master_link_status:up", "INFO", "replication")
	sentinel.launch(
		fmt.Sprintf("sentinel monitor %s 127.0.0.1 %d 1", masterName, master.port),
		fmt.Sprintf("sentinel auth-pass %s %s", masterName, Password))
	return &Sentinel{Master: master, Replica: replica, Sentinel: sentinel}
}

// URL returns the address of the sentinel and the name of its master.
func (s *Sentinel) URL() string {
	return serversURL("redis+sentinel", s.Sentinel) + "/" + masterName + "?sentinel_password=" + Password
}

// Advance is [Server.Advance] on the master.
func (s *Sentinel) Advance(d time.Duration) { s.Master.Advance(d) }

// Failover kills the master and has the sentinel promote the replica. The fields swap.
func (s *Sentinel) Failover() {
	t := s.Sentinel.t
	t.Helper()
	s.Sentinel.await("master-link-status\nok", "SENTINEL", "REPLICAS", masterName)
	s.Master.Kill()
	// Ordered, not detected: a detection time short enough for a test misfires on a loaded machine.
	testenv.Eventually(t, "the sentinel to begin a failover", func() bool {
		_, err := s.Sentinel.try("SENTINEL", "FAILOVER", masterName)
		return err == nil
	})
	s.Sentinel.await(strconv.Itoa(s.Replica.port), "SENTINEL", "GET-MASTER-ADDR-BY-NAME", masterName)
	s.Master, s.Replica = s.Replica, s.Master
}

// Cluster is three masters that share the key space.
type Cluster struct {
	Nodes []*Server
}

// StartCluster runs the servers and waits until they have agreed on their slots.
func StartCluster(t testing.TB) *Cluster {
	t.Helper()
	const size, slots = 3, 16384
	c := &Cluster{}
	for i := range size {
		node := c.join(t)
		node.Do("CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(i*slots/size), strconv.Itoa((i+1)*slots/size-1))
		c.Nodes = append(c.Nodes, node)
	}
	for _, node := range c.Nodes {
		node.await("cluster_state:ok", "CLUSTER", "INFO")
	}
	return c
}

// join starts a server and introduces it to the nodes.
func (c *Cluster) join(t testing.TB) *Server {
	t.Helper()
	bus := strconv.Itoa(testenv.FreePort(t))
	node := Start(t, "cluster-enabled yes", "cluster-port "+bus)
	node.Do("CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(len(c.Nodes)+1))
	for _, other := range c.Nodes {
		other.Do("CLUSTER", "MEET", "127.0.0.1", strconv.Itoa(node.port), bus)
	}
	return node
}

// Failover gives the first node a replica, kills the node, and has the replica take its place.
func (c *Cluster) Failover() {
	master := c.Nodes[0]
	master.t.Helper()
	replica, id := c.join(master.t), master.Do("CLUSTER", "MYID")
	replica.await(id, "CLUSTER", "NODES")
	replica.Do("CLUSTER", "REPLICATE", id)
	replica.await("master_link_status:up", "INFO", "replication")
	replica.await("cluster_state:ok", "CLUSTER", "INFO")
	master.Kill()
	replica.Do("CLUSTER", "FAILOVER", "TAKEOVER")
	c.Nodes[0] = replica
}

// URL returns the addresses of all nodes.
func (c *Cluster) URL() string { return serversURL("redis+cluster", c.Nodes...) }

// Advance is [Server.Advance] on every node.
func (c *Cluster) Advance(d time.Duration) {
	for _, node := range c.Nodes {
		node.Advance(d)
	}
}
