package view

import (
	"errors"
	"fmt"
	"image/color"
	"strings"

	"github.com/boombuler/barcode/qr"
)

// prepareQR draws the code as an SVG path, so that the secret in it needs no URL of its own.
func prepareQR(a args) error {
	code, err := qr.Encode(a.text("text"), qr.M, qr.Auto)
	if err != nil {
		return errors.New("the text is too long for a QR code") // the library's error quotes it
	}
	const margin = 4 // the quiet zone that scanners need
	size := code.Bounds().Dx()
	var path strings.Builder
	for y := range size {
		for x := 0; x < size; x++ {
			start := x
			for x < size && code.At(x, y) == color.Black {
				x++
			}
			if x > start {
				fmt.Fprintf(&path, "M%d %dh%dv1H%[1]dz", start+margin, y+margin, x-start)
			}
		}
	}
	a["size"], a["path"] = size+2*margin, path.String()
	return nil
}
