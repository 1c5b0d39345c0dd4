package brand

import (
	"net/http"

	"github.com/tenantgate/tenantgate/core/fault"
)

// MaxLogoSize is the most bytes that a logo may have.
const MaxLogoSize = 256 << 10

// CheckLogo returns the type of an image, judged by its content. SVG is refused because it can
// hold scripts, which would run on the host that serves the logo.
func CheckLogo(data []byte) (contentType string, err error) {
	if len(data) > MaxLogoSize {
		return "", fault.Invalid("logo", "The logo must be at most %d KiB.", MaxLogoSize>>10)
	}
	switch contentType = http.DetectContentType(data); contentType {
	case "image/png", "image/jpeg", "image/gif", "image/webp":
		return contentType, nil
	}
	return "", fault.Invalid("logo", "The logo must be a PNG, JPEG, GIF or WebP image.")
}
