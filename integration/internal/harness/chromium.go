package harness

import (
	"context"
	"os"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Test names lead to loopback, and nothing else leads anywhere.
const resolverRules = "MAP *.test 127.0.0.1, MAP localhost 127.0.0.1, MAP *.localhost 127.0.0.1, " +
	"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"

// chromium is the one browser process of a test binary, started by the first test that needs it.
var chromium chromiumProcess

type chromiumProcess struct {
	once sync.Once
	ctx  context.Context
	stop context.CancelFunc
	err  error
}

// newProfile returns a tab that shares neither cookies nor storage with any other.
func (c *chromiumProcess) newProfile(t testing.TB) context.Context {
	t.Helper()
	path := testenv.Tool(t, "chromium", "chromium")
	c.once.Do(func() { c.err = c.start(path) })
	must(t, c.err)
	ctx, cancel := chromedp.NewContext(c.ctx, chromedp.WithNewBrowserContext())
	t.Cleanup(cancel)
	must(t, chromedp.Do(ctx))
	return ctx
}

func (c *chromiumProcess) start(path string) error {
	dir, err := testenv.LastingDir("chromium")
	if err != nil {
		return err
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path),
		chromedp.UserDataDir(dir),
		chromedp.WindowSize(desktopWidth, desktopHeight),
		chromedp.DisableGPU,
		chromedp.IgnoreCertErrors, // each Env has a CA of its own
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", resolverRules),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // it will not start as root otherwise
		chromedp.WSURLReadTimeout(testenv.Patience),
	)
	var allocator context.Context
	allocator, c.stop = chromedp.NewExecAllocator(context.Background(), options...)
	c.ctx, _ = chromedp.NewContext(allocator) // ends with the allocator
	return chromedp.Do(c.ctx)
}

func (c *chromiumProcess) close() {
	if c.stop != nil {
		c.stop()
	}
}
