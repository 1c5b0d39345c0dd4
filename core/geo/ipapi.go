package geo

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tenantgate/tenantgate/internal/bounded"
	"github.com/tenantgate/tenantgate/internal/public"
)

const (
	cacheSize = 10_000
	cacheTTL  = 24 * time.Hour
	// After a failure we stop asking for a while, or every sign-in would wait out the timeout.
	pauseAfterFailure = time.Minute
	longestPause      = time.Hour // as long as ip-api bans for
)

// IPAPIConfig sets up look-ups at ip-api.com. The zero value uses its free service.
type IPAPIConfig struct {
	URL     string        // default: http://ip-api.com/json; paid: https://pro.ip-api.com/json?key=…
	Timeout time.Duration // default: 1.5 s
	Log     *slog.Logger
	Now     func() time.Time
}

type ipAPI struct {
	base   *url.URL
	client *http.Client
	log    *slog.Logger
	now    func() time.Time
	cache  bounded.Map[cached]

	mu      sync.Mutex
	left    int // requests that we may still make before resetAt
	resetAt time.Time
}

type cached struct {
	place   Place
	expires time.Time
}

// NewIPAPI returns a Locator that asks ip-api about public addresses, and about no others.
func NewIPAPI(c IPAPIConfig) (Locator, error) {
	base, err := url.Parse(cmp.Or(strings.TrimSpace(c.URL), "http://ip-api.com"))
	if err != nil || base.Host == "" || (base.Scheme != "http" && base.Scheme != "https") {
		return nil, errors.New("geoip ip-api: the URL must look like https://pro.ip-api.com/json?key=KEY")
	}
	base.Path = cmp.Or(strings.TrimRight(base.Path, "/"), "/json")
	query := base.Query()
	query.Set("fields", "status,countryCode,city")
	base.RawQuery = query.Encode()
	if c.Now == nil {
		c.Now = time.Now
	}
	return &ipAPI{
		base: base, log: cmp.Or(c.Log, slog.Default()), now: c.Now,
		cache: bounded.New[cached](cacheSize),
		client: &http.Client{
			Timeout:       cmp.Or(c.Timeout, 1500*time.Millisecond),
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}, nil
}

func (l *ipAPI) Locate(ctx context.Context, addr netip.Addr) Place {
	if addr = addr.Unmap().WithZone(""); !public.Is(addr) {
		return Place{}
	}
	if addr.Is6() {
		// One network is one place, and its hosts change the rest of their address daily.
		addr = netip.PrefixFrom(addr, 64).Masked().Addr()
	}
	known, ok := l.cache.Get(addr.String())
	if ok && l.now().Before(known.expires) || !l.spend() {
		return known.place
	}
	place, err := l.ask(ctx, addr)
	if err != nil {
		if ctx.Err() == nil { // a client that left says nothing about the service
			l.limit(0, pauseAfterFailure)
			l.log.Warn("ip-api failed; new addresses have no place for a while", "error", err)
		}
		return known.place
	}
	l.cache.Set(addr.String(), cached{place, l.now().Add(cacheTTL)})
	return place
}

func (l *ipAPI) ask(ctx context.Context, addr netip.Addr) (Place, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, l.base.JoinPath(addr.String()).String(), nil)
	if err != nil {
		return Place{}, errors.Unwrap(err) // without the URL, which may hold a key
	}
	resp, err := l.client.Do(req)
	if err != nil {
		return Place{}, errors.Unwrap(err)
	}
	defer resp.Body.Close() //nolint:errcheck // only read

	left, leftErr := strconv.Atoi(resp.Header.Get("X-Rl"))
	seconds, ttlErr := strconv.Atoi(resp.Header.Get("X-Ttl"))
	if leftErr == nil && ttlErr == nil {
		l.limit(left, time.Duration(min(seconds, int(longestPause.Seconds())))*time.Second)
	}
	if resp.StatusCode != http.StatusOK {
		return Place{}, fmt.Errorf("status %d", resp.StatusCode)
	}
	var answer struct{ Status, CountryCode, City string }
	if err := json.NewDecoder(io.LimitReader(resp.Body, 16<<10)).Decode(&answer); err != nil {
		return Place{}, err
	}
	if answer.Status != "success" {
		return Place{}, nil
	}
	return newPlace(answer.CountryCode, answer.City), nil
}

// spend takes one request from the allowance before it is made, so that a burst cannot overdraw it.
func (l *ipAPI) spend() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.left--
	return l.left >= 0 || !l.now().Before(l.resetAt)
}

// limit allows only so many more requests for a time. Answers arrive out of order, so until the
// reset the allowance only shrinks.
func (l *ipAPI) limit(left int, span time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	end := now.Add(span)
	if !now.Before(l.resetAt) {
		l.left, l.resetAt = left, end
		return
	}
	l.left = min(l.left, left)
	if left <= 0 && end.After(l.resetAt) {
		l.resetAt = end
	}
}
