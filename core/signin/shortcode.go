package signin

import (
	"context"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

// CodeAlphabet is for codes that people type: it leaves out the characters that look alike.
const CodeAlphabet = "ABCDEFGHJKMNPQRSTVWXYZ23456789"

const codeTries = 5

// ErrWrongCode is the one answer for a code that is wrong, used, expired or tried too often.
var ErrWrongCode = fault.New(fault.InvalidCode, "The code is wrong or has expired; check it, or ask for a new one.")

// CleanCode undoes what typing or pasting does to a code: case, spaces and hyphens.
func CleanCode(code string) string {
	return strings.ToUpper(strings.Join(strings.Fields(strings.ReplaceAll(code, "-", " ")), ""))
}

// TryCode compares the MAC of a typed code with that of a mailed one, which lasts for ttl. After
// its last try, no code is right.
func (s *Service) TryCode(ctx context.Context, mailed, typed string, ttl time.Duration) (right, last bool, err error) {
	// Count before comparing, so that parallel guesses get no more tries.
	tries, err := s.Transient.Incr(ctx, "code-tries:"+s.Vault.MAC(mailed), ttl)
	if err != nil {
		return false, false, err
	}
	return tries.N <= codeTries && secret.Equal(mailed, typed), tries.N >= codeTries, nil
}
