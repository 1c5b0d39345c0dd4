package brand

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"image"
	_ "image/gif" // the formats whose size is checked
	_ "image/jpeg"
	_ "image/png"
	"net/http"

	"github.com/tenantgate/tenantgate/core/fault"
)

// MaxLogoSize is the most bytes that a logo may have.
const MaxLogoSize = 256 << 10

// maxLogoSide keeps a small file from unpacking to gigabytes in every visitor's browser.
const maxLogoSide = 4096

// Logo is an image that is safe to serve.
type Logo struct {
	Digest      string // of Data; the logo's name in its address
	ContentType string
	Data        []byte
}

// ParseLogo judges an image by its content. SVG is refused because it can hold scripts, which
// would run on the host that serves the logo.
func ParseLogo(data []byte) (Logo, error) {
	if len(data) > MaxLogoSize {
		return Logo{}, fault.Invalid("logo", "The logo must be at most %d KiB.", MaxLogoSize>>10)
	}
	contentType := http.DetectContentType(data)
	var size image.Config
	var err error
	switch contentType {
	case "image/webp":
		size, err = webpSize(data)
	case "image/png", "image/jpeg", "image/gif":
		size, _, err = image.DecodeConfig(bytes.NewReader(data))
	default:
		return Logo{}, fault.Invalid("logo", "The logo must be a PNG, JPEG, GIF or WebP image.")
	}
	if err != nil {
		return Logo{}, fault.Invalid("logo", "The logo's file is damaged.")
	}
	if max(size.Width, size.Height) > maxLogoSide {
		return Logo{}, fault.Invalid("logo", "The logo must be at most %d pixels wide and high.", maxLogoSide)
	}
	sum := sha256.Sum256(data)
	return Logo{Digest: hex.EncodeToString(sum[:]), ContentType: contentType, Data: data}, nil
}
