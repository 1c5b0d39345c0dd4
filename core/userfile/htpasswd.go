package userfile

import (
	"errors"
	"strings"
)

func (r *Reader) readHtpasswd() error {
	return r.src.eachLine(func(line int, raw string) error {
		u, mistake := r.htpasswdUser(line, trim(raw))
		return r.emit(line, u, mistake)
	})
}

// htpasswdUser reads "name:hash", or nginx's "name:hash:comment".
func (r *Reader) htpasswdUser(line int, raw string) (*user, error) {
	if raw == "" || raw[0] == '#' {
		return nil, errNoUser
	}
	name, rest, _ := strings.Cut(raw, ":")
	hash, _, _ := strings.Cut(rest, ":")
	if trim(hash) == "" {
		return nil, errors.New("the line is not a name, a colon and a password hash")
	}
	name, err := r.text.read(line, name)
	if err != nil {
		return nil, err
	}
	u := new(user)
	u.set(loginField, "name", name)
	u.set(hashField, "hash", hash)
	return u, nil
}
