package password

import (
	"encoding/base64"
	"os/exec"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

const foreignPassword = "Zoë's pass 李"

var debianPackage = map[string]string{
	"htpasswd": "apache2-utils", "argon2": "argon2", "openssl": "openssl", "node": "nodejs", "php": "php-cli",
}

// run gives a tool its input and returns the output, less htpasswd's user name.
func run(t *testing.T, input, tool string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, tool, debianPackage[tool]), args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v", tool, args, err)
	}
	return strings.TrimPrefix(strings.TrimSpace(string(out)), "user:")
}

func TestHashesOfOtherTools(t *testing.T) {
	for _, command := range []string{
		"htpasswd -ni -B -C 4 user",
		"htpasswd -ni -m user",
		"htpasswd -ni -s user",
		"htpasswd -ni -2 user",
		"htpasswd -ni -5 -r 1234 user",
		"openssl passwd -stdin -apr1 -salt ab",
		"openssl passwd -stdin -5",
		"openssl passwd -stdin -6",
		"argon2 somesalt -e -i -t 2 -k 256 -p 1",
		"argon2 another-longer-salt -e -id -t 5 -k 7168 -p 3 -l 64",
	} {
		t.Run(command, func(t *testing.T) {
			words := strings.Fields(command)
			wantOnly(t, run(t, foreignPassword, words[0], words[1:]...), foreignPassword)
		})
	}
}

func TestHashesOfNode(t *testing.T) {
	// The salt's base64 holds "+" and "/", where the formats' alphabets differ.
	const script = `
		const c = require('crypto'), pw = require('fs').readFileSync(0), salt = Buffer.from('++++////saltsaltsaltsw', 'base64')
		const b64 = b => b.toString('base64').replace(/=/g, ''), ab64 = b => b64(b).replace(/\+/g, '.')
		const key = c.scryptSync(pw, salt, 64, {N: 1024, r: 4, p: 2})
		console.log(['', 'scrypt', 1024, 4, 2, salt.toString('hex'), key.toString('hex')].join('$'))
		console.log(['', 'scrypt', 'ln=10,r=4,p=2', b64(salt), b64(key)].join('$'))
		for (const h of ['sha1', 'sha224', 'sha256', 'sha384', 'sha512'])
			console.log(['', h == 'sha1' ? 'pbkdf2' : 'pbkdf2-' + h, 999, ab64(salt), ab64(c.pbkdf2Sync(pw, salt, 999, 64, h))].join('$'))
		for (const [h, n] of [['sha1', 20], ['sha256', 32]])
			console.log(['pbkdf2_' + h, 999, 'textsalt', c.pbkdf2Sync(pw, 'textsalt', 999, n, h).toString('base64')].join('$'))`
	for hash := range strings.SplitSeq(run(t, foreignPassword, "node", "-e", script), "\n") {
		wantOnly(t, hash, foreignPassword)
	}
}

// PHP stands in for passlib, since its bcrypt takes a given salt.
func TestBcryptSHA256(t *testing.T) {
	const script = `
		$pw = stream_get_contents(STDIN); $salt = 'abcdefghijklmnopqrstuu';
		foreach (['2a,4' => hash('sha256', $pw, true), 'v=2,t=2b,r=4' => hash_hmac('sha256', $pw, $salt, true)] as $head => $digest)
			echo implode('$', ['', 'bcrypt-sha256', $head, $salt, substr(crypt(base64_encode($digest), '$2b$04$' . $salt), -31)]), "\n";`
	for hash := range strings.SplitSeq(run(t, foreignPassword, "php", "-r", script), "\n") {
		wantOnly(t, hash, foreignPassword)
	}
}

func TestBcryptOfLongPassword(t *testing.T) {
	long := strings.Repeat("0123456789", 10)
	wantOnly(t, run(t, long, "htpasswd", "-ni", "-B", "-C", "4", "user"), long)
}

func TestOurHashIsTheReferenceTools(t *testing.T) {
	const salt = "sixteen-byte-slt"
	want := run(t, foreignPassword, "argon2", salt, "-e", "-id", "-t", "3", "-k", "65536", "-p", "4")
	got, err := NewPool().Hash(t.Context(), foreignPassword, []string{want})
	if err != nil || got != want || !strings.Contains(got, base64.RawStdEncoding.EncodeToString([]byte(salt))) {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}
