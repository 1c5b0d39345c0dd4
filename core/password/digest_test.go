package password

import "testing"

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
