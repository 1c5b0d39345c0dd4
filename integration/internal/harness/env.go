package harness

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Env is one installation: its nodes, their store, an upstream and a mailbox. The methods of its
// first node are its own.
type Env struct {
	*Node
	Nodes    []*Node
	Upstream *Upstream
	Mail     *Mailbox
	DataDir  string

	RootCertificate string // the PEM file of the root of every node's internal CA
	rootKey         string
}

// Start runs Caddy until the test ends, and returns once it is healthy.
func Start(t testing.TB, options Options) *Env {
	t.Helper()
	env := Prepare(t, options)
	for _, n := range env.Nodes {
		n.launch()
	}
	for _, n := range env.Nodes {
		must(t, n.awaitHealth())
	}
	return env
}

// Prepare writes the configuration but starts no node. Commands already work; see also
// [Node.Start] and [Node.WantStartFailure].
func Prepare(t testing.TB, options Options) *Env {
	t.Helper()
	dir := t.TempDir()
	env := &Env{
		Upstream: StartUpstream(t, "app"),
		Mail:     NewMailbox(t, filepath.Join(dir, "mail")),
		DataDir:  filepath.Join(dir, "data"),
	}
	env.RootCertificate, env.rootKey = testenv.Certificate(t)
	for range max(options.Nodes, 1) {
		env.prepareNode(t, options)
	}
	return env
}

// AddNode starts another node with the same url and store, on a port of its own.
func (env *Env) AddNode() *Node {
	env.t.Helper()
	n := env.prepareNode(env.t, env.options)
	n.Start()
	return n
}

func (env *Env) prepareNode(t testing.TB, options Options) *Node {
	t.Helper()
	n := &Node{
		t: t, env: env, options: options,
		Port: testenv.FreePort(t), sparePort: testenv.FreePort(t), adminPort: testenv.FreePort(t),
		home: t.TempDir(),
	}
	n.ConfigFile = filepath.Join(n.home, "Caddyfile")
	if options.isJSON() {
		n.ConfigFile = filepath.Join(n.home, "caddy.json")
	}
	n.installRoot()
	env.Nodes = append(env.Nodes, n)
	env.Node = env.Nodes[0]
	n.transport = n.newTransport()
	n.Configure()
	t.Cleanup(n.cleanUp)
	return n
}

// installRoot gives the node's internal CA the common root. Nodes cannot simply share Caddy's
// storage: those that start together overwrite each other's keys.
func (n *Node) installRoot() {
	n.t.Helper()
	dir := filepath.Join(n.home, "caddy", "pki", "authorities", "local")
	must(n.t, os.MkdirAll(dir, 0o700))
	must(n.t, os.Link(n.env.RootCertificate, filepath.Join(dir, "root.crt")))
	must(n.t, os.Link(n.env.rootKey, filepath.Join(dir, "root.key")))
}

func (n *Node) baseURL() string {
	o := n.options
	return cmp.Or(o.URL, fmt.Sprintf("%s://%s:%d", o.scheme(), o.domain(), n.env.Port))
}

// URL returns the address of a path on a host. Throughout this package a host is an account's
// slug, a name with a dot in it, or "" for the host of the url option. A path that is already a
// whole URL is returned as it is.
func (n *Node) URL(host, path string) string {
	n.t.Helper()
	if strings.HasPrefix(path, "http://") || strings.HasPrefix(path, "https://") {
		return path
	}
	base, err := url.Parse(n.baseURL())
	must(n.t, err)
	switch {
	case strings.Contains(host, "."):
	case host == "":
		host = base.Hostname()
	default:
		host += "." + n.options.domain()
	}
	if base.Port() != "" && !strings.Contains(host, ":") {
		host = net.JoinHostPort(host, base.Port())
	}
	return base.Scheme + "://" + host + path
}
