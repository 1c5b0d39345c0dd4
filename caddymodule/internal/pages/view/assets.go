package view

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"mime"
	"net/http"
	"path"
	"regexp"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/brand"
)

// CacheForever is the Cache-Control of what has its hash in its name.
const CacheForever = "public, max-age=31536000, immutable"

const cacheADay = "public, max-age=86400"

var (
	hashInName = regexp.MustCompile(`\.[0-9a-f]{12}\.`)
	brandAsset = regexp.MustCompile(`^brand-([0-9a-f]{6})\.(css|svg)$`)
)

// publish serves every file that is no template, and returns the names under which it does.
func (k *Kit) publish(files map[string][]byte) map[string]string {
	served := map[string]string{}
	for name, body := range files {
		ext := path.Ext(name)
		if ext == ".html" || body == nil {
			continue
		}
		sum := sha256.Sum256(body)
		served[name] = fmt.Sprintf("%s.%x%s", strings.TrimSuffix(name, ext), sum[:6], ext)
		k.assets.Store(served[name], body)
		k.assets.Store(name, body)
	}
	return served
}

// ServeHTTP serves <prefix>/assets/NAME. It reads only NAME, so it can be mounted at any prefix.
func (k *Kit) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "Assets can only be read.", http.StatusMethodNotAllowed)
		return
	}
	name := path.Base(r.URL.Path)
	body, caching := k.asset(name)
	if body == nil {
		http.NotFound(w, r)
		return
	}
	SetHeaders(w.Header())
	w.Header().Set("Cache-Control", caching)
	if kind := mime.TypeByExtension(path.Ext(name)); kind != "" {
		w.Header().Set("Content-Type", kind)
	}
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(body))
}

func (k *Kit) asset(name string) (body []byte, caching string) {
	if m := brandAsset.FindStringSubmatch(name); m != nil {
		b := brand.Brand{Color: m[1]}
		if m[2] == "svg" {
			return favicon(b.Light()), cacheADay
		}
		return fmt.Appendf(nil, "%s\n@media (prefers-color-scheme: dark) { %s }\n", brandRule(b.Light()), brandRule(b.Dark())), cacheADay
	}
	plain := hashInName.ReplaceAllString(name, ".")
	found, ok := k.assets.Load(name)
	caching = CacheForever
	if !ok || plain == name {
		// During an upgrade, a page from one node asks another for a version that it lacks.
		found, _ = k.assets.Load(plain)
		caching = "no-cache"
	}
	body, _ = found.([]byte)
	return body, caching
}

func brandRule(s brand.Shades) string {
	return fmt.Sprintf(":root { --brand: %s; --brand-hover: %s; --on-brand: %s; --brand-text: %s; --brand-tint: %s; }",
		s.Fill, s.Hover, s.OnFill, s.Text, s.Tint)
}

// favicon is a keyhole on the brand's colour.
func favicon(s brand.Shades) []byte {
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="%s"/>`+
		`<g fill="%s"><circle cx="16" cy="13" r="5"/><path d="M14 15h4l2 10h-8z"/></g></svg>`, s.Fill, s.OnFill)
}

// assetURL returns the path of an asset; brand.css and brand.svg are made from the page's colour.
func assetURL(p *Page, name string) (string, error) {
	served, ok := p.assets[name]
	if name == "brand.css" || name == "brand.svg" {
		served, ok = "brand-"+strings.TrimPrefix(p.Brand.Color, "#")+path.Ext(name), true
	}
	if !ok {
		return "", fmt.Errorf("there is no asset %q", name)
	}
	return p.Prefix + "/assets/" + served, nil
}
