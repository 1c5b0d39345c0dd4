// Package demo runs tenantgate on loopback with sample users, an app that shows the headers it
// gets, and a mailbox. Start with [Run].
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/caddyserver/caddy/v2"

	"github.com/tenantgate/tenantgate/caddymodule/internal/caddyenv"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// Options are the flags of the command.
type Options struct {
	Listen  string // a loopback address and port
	To      string // the URL of an app to protect in place of ours, if any
	DataDir string // a temporary folder, if empty
}

// demo is one run.
type demo struct {
	address  netip.AddrPort
	settings *gateway.Settings
	keep     bool // the data outlives the run
}

// Run serves until ctx ends. Once it is ready, it writes what to try to out.
func Run(ctx context.Context, o Options, out io.Writer) (err error) {
	d := &demo{keep: o.DataDir != ""}
	if d.address, err = freeAddress(o.Listen); err != nil {
		return fmt.Errorf("--listen %s: %w", o.Listen, err)
	}
	app, err := parseUpstream(o.To)
	if err != nil {
		return fmt.Errorf("--to: %w", err)
	}
	if !d.keep {
		if o.DataDir, err = os.MkdirTemp("", "tenantgate-demo-"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(o.DataDir)) }()
	}
	d.settings, err = caddyenv.Resolve(gateway.Config{
		URL: fmt.Sprintf("http://localhost:%d", d.address.Port()), Domain: "localhost",
		DataDir: o.DataDir, Mail: gateway.Mail{Dir: filepath.Join(o.DataDir, "mail")},
	})
	if err != nil {
		return err
	}
	// An interrupt takes effect a moment later, when it leaves nothing half done.
	if err := d.seed(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	return d.serve(ctx, app, out)
}

func (d *demo) serve(ctx context.Context, app upstream, out io.Writer) error {
	site, err := d.newSite()
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", netip.AddrPortFrom(d.address.Addr(), 0).String())
	if err != nil {
		return err
	}
	server := &http.Server{Handler: site, ReadHeaderTimeout: time.Minute}
	go server.Serve(listener) //nolint:errcheck // it ends with Close
	defer server.Close()

	own := upstream{address: listener.Addr().String()}
	config, err := d.caddyConfig(cmp.Or(app, own), own)
	if err != nil {
		return err
	}
	if err := caddy.Load(config, true); err != nil {
		return err
	}
	if err := d.greet(out); err != nil {
		return errors.Join(err, caddy.Stop())
	}
	<-ctx.Done()
	return caddy.Stop()
}

// freeAddress checks that an address is on loopback and not in use. Caddy itself would share a
// port with another Caddy, and each would get some of the requests.
func freeAddress(text string) (netip.AddrPort, error) {
	address, err := netip.ParseAddrPort(strings.Replace(strings.ToLower(strings.TrimSpace(text)), "localhost:", "127.0.0.1:", 1))
	if err != nil || !address.Addr().IsLoopback() {
		return address, errors.New("the demo's passwords are public, so it takes only a loopback address and a port, such as 127.0.0.1:8080")
	}
	probe, err := net.Listen("tcp", address.String())
	if errors.Is(err, syscall.EADDRINUSE) {
		return address, errors.New("the port is in use; choose another with --listen, or port 0 for any free one")
	} else if err != nil {
		return address, err
	}
	return probe.Addr().(*net.TCPAddr).AddrPort(), probe.Close()
}

// origin returns the address of a subdomain, or of the url host for "".
func (d *demo) origin(label string) string {
	return d.settings.Accounts.Hosts.Origin(strings.TrimPrefix(label+".localhost", "."))
}
