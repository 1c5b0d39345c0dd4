package mail

import (
	"context"
	"crypto/rand"
	"errors"
	netmail "net/mail"
	"os"
	"path/filepath"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// dirSender writes each message to a file, for development and for trying the gateway out.
type dirSender struct {
	dir  string
	from *netmail.Address
}

func (s *dirSender) Send(_ context.Context, m Message) error {
	// People read these files with cat and grep, and quoted-printable would break the links.
	data, err := m.mime(s.from, gomail.NoEncoding)
	if err != nil {
		return err
	}
	draft, err := s.draft()
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name()) //nolint:errcheck // already gone after the rename
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	name := time.Now().UTC().Format("20060102T150405.000000000Z") + "-" + rand.Text()[:8] + ".eml"
	return os.Rename(draft.Name(), filepath.Join(s.dir, name))
}

func (s *dirSender) Check(context.Context) error {
	draft, err := s.draft()
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// draft creates a hidden file that only its owner can read.
func (s *dirSender) draft() (*os.File, error) {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return nil, err
	}
	return os.CreateTemp(s.dir, ".draft-*")
}
