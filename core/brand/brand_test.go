package brand

import (
	"encoding/binary"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/core/fault"
)

func TestParseColor(t *testing.T) {
	for text, want := range map[string]string{
		"#3B5BDB": "#3b5bdb", " #F0a ": "#ff00aa", "3b5bdb": "#3b5bdb",
		"": "", "red": "", "#12345": "", "#12345678": "", "##123": "", "#ééé": "", "#fff;}": "",
	} {
		got, err := ParseColor(text)
		if got != want || fault.Is(err, fault.ValidationFailed) != (want == "") {
			t.Errorf("ParseColor(%q) = %q, %v", text, got, err)
		}
	}
	if got := (Brand{Name: " ", Color: "red"}).OrDefault(); got != (Brand{Name: DefaultName, Color: defaultColor}) {
		t.Errorf("OrDefault = %+v", got)
	}
}

func TestContrastAgreesWithWCAG(t *testing.T) {
	// #767676 is the lightest grey that passes on white.
	if contrast(rgb{0x76, 0x76, 0x76}, white) < 4.5 || contrast(rgb{0x77, 0x77, 0x77}, white) >= 4.5 {
		t.Error("the boundary is not between #767676 and #777777")
	}
}

func TestShadesAreLegibleForEveryShortColor(t *testing.T) {
	for i := range 1 << 12 {
		b := Brand{Color: rgb{byte(i >> 8 * 17), byte(i >> 4 & 15 * 17), byte(i & 15 * 17)}.String()}
		light, dark := b.Light(), b.Dark()
		for _, pair := range [][2]string{
			{light.OnFill, light.Fill}, {light.OnFill, light.Hover}, {light.Text, light.Tint}, {light.Text, "#f1f2f5"},
			{dark.OnFill, dark.Fill}, {dark.OnFill, dark.Hover}, {dark.Text, dark.Tint}, {dark.Text, "#23262d"},
		} {
			text, _ := parseRGB(pair[0])
			ground, _ := parseRGB(pair[1])
			if ratio := contrast(text, ground); ratio < 4.5 {
				t.Fatalf("brand %s: %s on %s has a contrast of %.2f", b.Color, text, ground, ratio)
			}
		}
	}
	if fill := (Brand{}).Light().Fill; fill != defaultColor {
		t.Errorf("a colour that needs no change became %s", fill)
	}
}

func TestParseLogo(t *testing.T) {
	encoded := func(width int, encode func(io.Writer, image.Image) error) string {
		var file strings.Builder
		if err := encode(&file, image.NewGray(image.Rect(0, 0, width, 1))); err != nil {
			t.Fatal(err)
		}
		return file.String()
	}
	widest := encoded(maxLogoSide, png.Encode)
	largest := widest + strings.Repeat("x", MaxLogoSize-len(widest))
	for name, c := range map[string]struct{ data, want string }{
		"PNG at the limits":  {largest, "image/png"},
		"PNG past the limit": {largest + "x", ""},
		"PNG too wide":       {encoded(maxLogoSide+1, png.Encode), ""},
		"PNG cut short":      {widest[:12], ""},
		"JPEG":               {encoded(8, func(w io.Writer, m image.Image) error { return jpeg.Encode(w, m, nil) }), "image/jpeg"},
		"GIF":                {encoded(8, func(w io.Writer, m image.Image) error { return gif.Encode(w, m, nil) }), "image/gif"},
		"WebP cut short":     {"RIFF\x00\x00\x00\x00WEBPVP8 ", ""},
		"SVG":                {`<svg xmlns="http://www.w3.org/2000/svg"/>`, ""},
		"HTML":               {"<html>", ""},
		"empty":              {"", ""},
	} {
		got, err := ParseLogo([]byte(c.data))
		if got.ContentType != c.want || fault.Is(err, fault.ValidationFailed) != (c.want == "") {
			t.Errorf("%s: %q, %v", name, got.ContentType, err)
		}
	}
}

func TestWebPLogosHaveThePixelLimitToo(t *testing.T) {
	for _, size := range [][2]uint64{{maxLogoSide, maxLogoSide}, {maxLogoSide + 1, 1}, {1, maxLogoSide + 1}} {
		w, h := size[0], size[1]
		for kind, chunk := range map[string][]byte{
			"VP8 ": binary.LittleEndian.AppendUint64([]byte("\x10\x00\x00\x9d\x01\x2a"), w|h<<16),
			"VP8L": binary.LittleEndian.AppendUint64([]byte("\x2f"), (w-1)|(h-1)<<14|1<<28),
			"VP8X": binary.LittleEndian.AppendUint64([]byte("\x10\x00\x00\x00"), (w-1)|(h-1)<<24),
		} {
			got, err := ParseLogo(fmt.Appendf(nil, "RIFF....WEBP%s....%s....", kind, chunk))
			if fits := w == h; (got.ContentType == "image/webp") != fits || !fits && !strings.Contains(err.Error(), "pixels") {
				t.Errorf("%s of %d by %d: %q, %v", kind, w, h, got.ContentType, err)
			}
		}
	}
}
