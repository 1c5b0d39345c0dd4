package gate_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// FuzzTokens edits genuine credentials, since random text never gets as far as a signature.
func FuzzTokens(f *testing.F) {
	s := newSignedIn(f, gateway.Config{})
	key, err := createKey(s)
	s.Must(err)
	genuine := []string{s.ada.Token, key, s.ada.RefreshToken}
	f.Add(uint8(0), uint16(0), uint16(0), "")
	f.Add(uint8(0), uint16(0), uint16(60), "eyJhbGciOiJub25lIn0")
	f.Add(uint8(0), uint16(65535), uint16(0), "=")
	f.Add(uint8(0), uint16(200), uint16(0), "\n")
	f.Add(uint8(0), uint16(len(s.ada.Token)-20), uint16(0), "\r\n") //nolint:gosec // a token is short
	f.Add(uint8(1), uint16(10), uint16(1), "")
	f.Add(uint8(2), uint16(0), uint16(0), "")
	f.Fuzz(func(t *testing.T, kind uint8, at, cut uint16, insert string) {
		token := genuine[int(kind)%len(genuine)]
		from := min(int(at), len(token))
		edited := token[:from] + insert + token[min(from+int(cut), len(token)):]
		_, x := newExchange("acme.example.test", http.Header{"Authorization": {"Bearer " + edited}})
		_, admitted := s.Serve(&s.Site, x)
		x.Close()
		if bare := strings.TrimSpace(edited); (admitted != nil) != (bare == s.ada.Token || bare == key) {
			t.Errorf("admitted = %t for %q, made from %q", admitted != nil, edited, token)
		}
	})
}
