package password

import (
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/core/fault"
)

const secret = "correct horse"

// vectors are hashes of secret that are quick to check.
var vectors = map[string]string{
	"scrypt in hex": "$scrypt$16384$8$1$000102030405060708090a0b0c0d0e0f$25b376840366f4d3b0e21e414476676e3cd0e89af4430356a234ce0b65a021b56233e7b0b24f07bc9340195f19c90a1da7562514ed0762a6dae3c27ff5b07d62",
	"Django":        "pbkdf2_sha256$1000$tenantgate$IUimK30I+CwnBox0osL8p0tbUQn8I7PkN5oUvqQCE+A=",
	"apr1":          "$apr1$tenantga$tRfEHXWXCH2JIhhND0z0V.",
	"SHA-1":         "{SHA}L55TUjtiq8FBorTWAZ0jy6g129A=",
	"sha512-crypt":  "$6$tenantgatesalt16$gHYU84Hd2W6CjUruwcr5VY7S3IMmDALqzWwMXe/r8iOTmD.GB70zKCvyYBK1NIHLOHnJ55jlNg53XK5nJbfsg0",
	"bcrypt":        "$2y$04$q7L1q1n5IZkAobSHr2eQeuFpr4Iu8evoa/fpNugHx4LsvaDYj9qaS",
	"Argon2id":      "$argon2id$v=19$m=64,t=2,p=2$dGVuYW50Z2F0ZXNhbHQxNg$xGgHeY/Rj9Q4KV/RcbAeSV/8wi46ld2dU8jQK3o+7Cw",
}

func TestVectors(t *testing.T) {
	for name, hash := range vectors {
		t.Run(name, func(t *testing.T) { wantOnly(t, hash, secret) })
	}
}

// wantOnly checks a hash without the pool, which would add a run of Argon2id to each try.
func wantOnly(t *testing.T, hash, password string) {
	t.Helper()
	d, err := parse(hash)
	if err != nil {
		t.Fatalf("%s %v", hash, err)
	}
	for try, want := range map[string]bool{password: true, "x" + password: false, "": false} {
		key, err := d.derive([]byte(try))
		if got := string(key) == string(d.key); err != nil || got != want {
			t.Errorf("%s with %q: matched %v, %v; want %v", hash, try, got, err, want)
		}
	}
}

func TestCheckRefuses(t *testing.T) {
	const (
		salt     = "c2FsdHNhbHRzYWx0c2FsdA"
		key      = "a2V5a2V5a2V5a2V5a2V5a2V5a2V5a2V5"
		saltKey  = "$" + salt + "$" + key
		bcrypted = "abcdefghijklmnopqrstuuabcdefghijklmnopqrstuvwxyzABCDE"
	)
	for _, tc := range []struct{ name, hash, want string }{
		{"empty", "", "is empty"},
		{"plain text", "hunter2hunter2", "no known format"},
		{"DES crypt", "rl0uE7dcFsNpY", "no known format"},
		{"too long", "$argon2id$" + strings.Repeat("a", maxHashLength), "longer than"},
		{"Argon2d", "$argon2d$v=19$m=64,t=1,p=1" + saltKey, "not supported"},
		{"Argon2 1.0", "$argon2i$m=64,t=1,p=1" + saltKey, "version 1.3"},
		{"Argon2 without passes", "$argon2id$v=19$m=64,t=0,p=1" + saltKey, "damaged"},
		{"Argon2 without lanes", "$argon2id$v=19$m=64,t=1,p=0" + saltKey, "damaged"},
		{"Argon2 lanes that wrap to none", "$argon2id$v=19$m=65536,t=1,p=256" + saltKey, "too costly"},
		{"Argon2 memory", "$argon2id$v=19$m=262145,t=1,p=1" + saltKey, "too costly"},
		{"Argon2 work", "$argon2id$v=19$m=262144,t=9,p=1" + saltKey, "too costly"},
		{"Argon2 passes", "$argon2id$v=19$m=8,t=257,p=1" + saltKey, "too costly"},
		{"Argon2 empty key", "$argon2id$v=19$m=64,t=1,p=1$" + salt + "$", "fewer than 16"},
		{"bcrypt 2x", "$2x$10$" + bcrypted, "not supported"},
		{"bcrypt cost", "$2b$16$" + bcrypted, "too costly"},
		{"bcrypt cut short", "$2b$10$" + bcrypted[1:], "damaged"},
		{"bcrypt and a line end", "$2b$10$" + bcrypted + "\n", "damaged"},
		{"scrypt memory", "$scrypt$ln=39,r=999,p=999" + saltKey, "too costly"},
		{"scrypt work", "$scrypt$ln=16,r=8,p=17" + saltKey, "too costly"},
		{"scrypt N", "$scrypt$1000$8$1$00$00", "damaged"},
		{"scrypt base64 for hex", "$scrypt$16384$8$1" + saltKey, "damaged"},
		{"PBKDF2 iterations", "$pbkdf2-sha256$10000001" + saltKey, "too costly"},
		{"PBKDF2 iterations of two blocks", "$pbkdf2$5000001" + saltKey, "too costly"},
		{"PBKDF2 empty key", "pbkdf2_sha256$1000$" + salt + "$", "fewer than 16"},
		{"PBKDF2 unknown digest", "$pbkdf2-sha3$1000" + saltKey, "damaged"},
		{"crypt rounds", "$5$rounds=1000001$salt$" + bcrypted[:43], "too costly"},
		{"crypt cut short", "$6$salt$" + bcrypted, "damaged"},
		{"yescrypt", "$y$j9T" + saltKey, "not supported"},
		{"SHA-1 cut short", "{SHA}" + salt, "damaged"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			err := Check(tc.hash)
			if !fault.Is(err, fault.ValidationFailed) || !strings.Contains(err.Error(), tc.want) {
				t.Fatalf("got %v, want %q", err, tc.want)
			}
			if n := len(tc.hash); n > 8 && strings.Contains(err.Error(), tc.hash[n-8:]) {
				t.Errorf("%q quotes the hash", err)
			}
		})
	}
}

// cheap matches hashes none of whose costs have many digits.
var cheap = regexp.MustCompile(`^(\$argon2\w+\$v=19\$m=\d{1,3},t=\d,|\$2.\$0[45]|\$bcrypt-sha256\$[^$]*[=,]4\$|` +
	`\$scrypt\$(ln=\d,r=\d,|\d{1,3}\$\d\$)|\$?pbkdf2[^$]*\$\d{1,4}\$|\$[56]\$[^r]|\$apr1|\{SHA)`)

func FuzzHash(f *testing.F) {
	for _, hash := range vectors {
		f.Add(hash, secret)
	}
	f.Add("$scrypt$ln=4,r=8,p=1$c2FsdA$a2V5a2V5a2V5a2V5a2V5a2V5", "")
	f.Add("$pbkdf2-sha512$10$c2FsdA$a2V5a2V5a2V5a2V5a2V5a2V5", "\x00")
	f.Add("$bcrypt-sha256$v=2,t=2b,r=4$abcdefghijklmnopqrstuu$abcdefghijklmnopqrstuvwxyzABCDE", "é")
	f.Add("$apr1$éééééééé$0000000000000000000000", "")
	f.Fuzz(func(t *testing.T, hash, password string) {
		d, err := parse(hash)
		if err != nil {
			return
		}
		if d.id == "" || d.memory > maxMemory {
			t.Fatalf("accepted with id %q and %d bytes of memory", d.id, d.memory)
		}
		if !cheap.MatchString(hash) || len(password) > MaxLength {
			return
		}
		// One hash that fails to run would lock out every user of its address.
		if key, err := d.derive([]byte(password)); err != nil || len(key) != len(d.key) {
			t.Fatalf("derived %d bytes, %v; want %d", len(key), err, len(d.key))
		}
	})
}
