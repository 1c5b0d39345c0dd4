package userfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
)

// maxIgnored bounds the list of ignored fields, which the file would otherwise control.
const maxIgnored = 32

// Options override what a [Reader] would detect.
type Options struct {
	Format   Format
	Encoding string // a name such as "windows-1250" or "shift_jis"; a byte-order mark outranks it
}

// Reader reads one file, once.
type Reader struct {
	src    *source
	format Format
	text   textGuess
	yield  func(Record, error) bool

	ignored, outranked             fieldNames
	titleLines                     int
	serviceAccounts, secondFactors int
}

// NewReader reads the start of a file, to learn its encoding and format. Give the file's size,
// so that one past maxSize is refused at once, or -1 if it is unknown.
func NewReader(file io.Reader, size int64, opts Options) (*Reader, error) {
	format, err := ParseFormat(string(opts.Format))
	if err != nil {
		return nil, err
	}
	src, err := newSource(file, size, opts.Encoding)
	if err != nil {
		return nil, err
	}
	switch format {
	case TSV:
		format = CSV
	case "":
		if format, err = detect(src.head); err != nil {
			return nil, err
		}
	}
	return &Reader{src: src, format: format, text: textGuess{declared: src.declared, transcoded: src.transcoded}}, nil
}

// Format returns the format that was given or detected.
func (r *Reader) Format() Format { return r.format }

// Records yields each user or, in its place, an [*Error]. It goes on after an error wherever the
// next user can still be told apart, so that one pass finds every mistake. A failure of the
// underlying reader is yielded as it is, and is the last.
func (r *Reader) Records() iter.Seq2[Record, error] {
	read := map[Format]func() error{
		CSV: r.readCSV, JSON: r.readJSON, NDJSON: r.readNDJSON,
		Keycloak: r.readJSON, Authelia: r.readAuthelia, Htpasswd: r.readHtpasswd,
	}[r.format]
	return func(yield func(Record, error) bool) {
		r.yield = yield
		err := read()
		if err == nil || errors.Is(err, errStopped) {
			return
		}
		if r.src.err != nil {
			err = r.src.err // what the parser made of it matters less
		}
		yield(Record{}, err)
	}
}

// Notes returns what was assumed or left out so far. Show them to whoever imports the file.
func (r *Reader) Notes() []string {
	var notes []string
	add := func(applies bool, format string, args ...any) {
		if applies {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	add(r.text.guessedAt > 0, "The file is not UTF-8 and was read as Windows-1252: check line %d, or name the encoding.", r.text.guessedAt)
	add(r.titleLines > 0, "Lines skipped above the header: %d.", r.titleLines)
	add(len(r.ignored) > 0, "Fields that are not imported: %q.", r.ignored)
	add(len(r.outranked) > 0, "Fields that are not imported where a user has an address or a full name: %q.", r.outranked)
	add(r.serviceAccounts > 0, "Service accounts skipped: %d.", r.serviceAccounts)
	add(r.secondFactors > 0, "Second factors and passkeys that are not imported: %d.", r.secondFactors)
	return notes
}

var (
	errStopped = errors.New("the caller wants no more records")
	errNoUser  = errors.New("the entry is not a user, and not a mistake")
)

// emit hands over the outcome of one entry. An error from it means that reading should end.
func (r *Reader) emit(line int, u *user, err error) error {
	var record Record
	if err == nil {
		record, err = u.record()
	}
	if err == nil && r.text.guessedAt > 0 && !isASCII(record.Email) {
		// A name that is guessed wrong is a blemish; an address is somebody else's.
		err = errors.New("the address has letters outside ASCII and " + notUTF8)
	}
	switch {
	case errors.Is(err, errNoUser):
		return nil
	case err != nil:
		record, err = Record{}, errorAt(line, "%v", err)
	default:
		r.noteOutranked(u, record)
	}
	record.Line = line
	if !r.yield(record, err) {
		return errStopped
	}
	return nil
}

func (r *Reader) ignore(name string) { r.ignored.add(name) }

// fieldNames lists fields for a note, each once.
type fieldNames []string

func (names *fieldNames) add(name string) {
	const longestName = 40 // anything longer may be data in a header's place
	if name != "" && len(name) <= longestName && len(*names) < maxIgnored && !slices.Contains(*names, name) {
		*names = append(*names, strings.Clone(name))
	}
}

var (
	// JSON below a comment or a code fence is JSON too, so that the error says what is wrong with it.
	looksLikeJSON     = regexp.MustCompile(`^((//|/\*|#|\x60).*\s+)*(\{\s*["}]|\[\s*[{\]])`)
	looksLikeKeycloak = regexp.MustCompile(`"realm"\s*:`)
	looksLikeAuthelia = regexp.MustCompile(`(?m)^["']?users["']?[ \t]*:\s*($|[{#])`)
	looksLikeHtpasswd = regexp.MustCompile(`^(#.*\s+)*[^:,;\t\n]+:([ \t]*[${]|[^\s,;]+\s*(\n|$))`)
)

func detect(head []byte) (Format, error) {
	text := bytes.TrimSpace(head)
	switch {
	case looksLikeJSON.Match(text):
		return detectJSON(text), nil
	case looksLikeAuthelia.Match(text):
		return Authelia, nil
	case findHeader(head).line > 0:
		return CSV, nil
	case looksLikeHtpasswd.Match(text):
		return Htpasswd, nil
	}
	return "", errorAt(0, "the format is not recognised: it is not JSON, an Authelia users file or htpasswd, and %s", noHeader)
}

func detectJSON(text []byte) Format {
	firstLine, _, _ := bytes.Cut(text, []byte("\n"))
	var first map[string]json.RawMessage
	switch {
	case json.Unmarshal(firstLine, &first) == nil && first["users"] == nil && first["realm"] == nil:
		return NDJSON
	case looksLikeKeycloak.Match(text):
		return Keycloak
	}
	return JSON
}
