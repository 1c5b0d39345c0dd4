package brand

import (
	"encoding/hex"
	"math"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
)

// ParseColor reads #rgb or #rrggbb, in any case and with or without the #, and returns #rrggbb.
func ParseColor(text string) (string, error) {
	c, ok := parseRGB(text)
	if !ok {
		return "", fault.Invalid("color", "The color must be written as #rrggbb or #rgb, such as %s.", defaultColor)
	}
	return c.String(), nil
}

type rgb [3]byte

func parseRGB(text string) (c rgb, ok bool) {
	digits := []byte(strings.TrimPrefix(strings.TrimSpace(text), "#"))
	if len(digits) == 3 {
		digits = []byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]}
	}
	if len(digits) != 6 {
		return c, false
	}
	_, err := hex.Decode(c[:], digits)
	return c, err == nil
}

func (c rgb) String() string { return "#" + hex.EncodeToString(c[:]) }

// mix moves c by a share, from 0 to 1, of the way to another colour.
func (c rgb) mix(to rgb, share float64) rgb {
	for i := range c {
		c[i] = byte(math.Round(float64(c[i])*(1-share) + float64(to[i])*share))
	}
	return c
}

// luminance is WCAG 2.1's relative luminance.
func (c rgb) luminance() (sum float64) {
	for i, weight := range [...]float64{0.2126, 0.7152, 0.0722} {
		if v := float64(c[i]) / 255; v <= 0.04045 {
			sum += weight * v / 12.92
		} else {
			sum += weight * math.Pow((v+0.055)/1.055, 2.4)
		}
	}
	return sum
}

// contrast is WCAG 2.1's contrast ratio, from 1 to 21.
func contrast(a, b rgb) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}

// until moves c toward another colour just far enough to contrast with a background.
func (c rgb) until(ratio float64, background, toward rgb) rgb {
	const steps = 50
	for i := range steps {
		if shade := c.mix(toward, float64(i)/steps); contrast(shade, background) >= ratio {
			return shade
		}
	}
	return toward
}
