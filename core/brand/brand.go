// Package brand is how a gateway or an account looks on pages and in mail: a name, a colour and a
// logo. Start with [Brand]. Storing a brand belongs to the account; drawing it, to pages and mail.
package brand

import (
	"cmp"
	"strings"
)

// What a zero [Brand] looks like.
const (
	DefaultName  = "tenantgate"
	defaultColor = "#3b5bdb"
)

// Brand is a name, a colour and a logo. Any of them may be empty.
type Brand struct {
	Name    string
	Color   string // as [ParseColor] reads it
	LogoURL string // mail shows the logo only if this is absolute
}

// OrDefault returns the brand with a name and a valid #rrggbb colour.
func (b Brand) OrDefault() Brand {
	b.Name = cmp.Or(strings.TrimSpace(b.Name), DefaultName)
	color, _ := ParseColor(b.Color)
	b.Color = cmp.Or(color, defaultColor)
	return b
}
