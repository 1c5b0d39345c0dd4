package mfa

import (
	"encoding/base32"
	"net/url"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

func TestRFC6238Vectors(t *testing.T) {
	key := base32.StdEncoding.EncodeToString([]byte("12345678901234567890"))
	for at, code := range map[int64]string{
		59: "287082", 1111111109: "081804", 1111111111: "050471", 1234567890: "005924", 2000000000: "279037", 20000000000: "353130",
	} {
		for drift, want := range map[int64]bool{-30: true, 0: true, 30: true, 60: false} {
			if step, ok := matchStep(key, code, time.Unix(at+drift, 0)); ok != want || ok && step != at/totpPeriod {
				t.Errorf("the code of %d, %d s later: step %d, accepted %v", at, drift, step, ok)
			}
		}
	}
}

func TestAgreesWithOathtool(t *testing.T) {
	oathtool := testenv.Tool(t, "oathtool", "oathtool")
	for _, at := range []int64{29, 1700000010, 4102444800} {
		key := newSecret()
		code, err := exec.CommandContext(t.Context(), oathtool, "--totp", "--base32", "--now=@"+strconv.FormatInt(at, 10), key).Output()
		if _, ok := matchStep(key, strings.TrimSpace(string(code)), time.Unix(at, 0)); err != nil || !ok {
			t.Errorf("key %s at %d: oathtool says %q, %v", key, at, code, err)
		}
	}
}

func TestKeyURIKeepsNamesAsText(t *testing.T) {
	u, err := url.Parse(keyURI("R&D: Zoë?", "a+b@example.com", "KEY"))
	if err != nil || u.Path != "/R&D  Zoë?:a+b@example.com" || u.Query().Get("issuer") != "R&D  Zoë?" || u.Query().Get("secret") != "KEY" {
		t.Errorf("got %v, %v", u, err)
	}
}
