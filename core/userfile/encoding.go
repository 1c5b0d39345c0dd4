package userfile

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	xunicode "golang.org/x/text/encoding/unicode"
)

const (
	byteOrderMark = "\ufeff"
	notUTF8       = "the file is not UTF-8: save it as UTF-8, or name its encoding"
)

// decode looks at a file's first bytes, and returns its text.
func (s *source) decode(raw *bufio.Reader, encodingName string) (io.Reader, error) {
	var enc encoding.Encoding
	if encodingName != "" {
		var err error
		if enc, err = htmlindex.Get(encodingName); err != nil {
			return nil, errorAt(0, "unknown encoding %q: use a name such as utf-8, windows-1250 or shift_jis", encodingName)
		}
	}
	peeked, err := raw.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	start := string(peeked)
	switch {
	case start == "PK\x03\x04", start == "\xd0\xcf\x11\xe0":
		return nil, errorAt(0, "the file is a workbook or a ZIP archive: save the sheet as CSV, or unpack it")
	case strings.HasPrefix(start, "\x1f\x8b"):
		return nil, errorAt(0, "the file is compressed with gzip: unpack it")
	case strings.HasPrefix(start, byteOrderMark):
		enc = xunicode.UTF8
		if _, err := raw.Discard(len(byteOrderMark)); err != nil {
			return nil, err
		}
	// Every format begins with ASCII, which gives UTF-16 away even without a mark.
	case strings.HasPrefix(start, "\xff\xfe"), len(start) == 4 && start[1] == 0 && start[3] == 0:
		enc = xunicode.UTF16(xunicode.LittleEndian, xunicode.UseBOM)
	case strings.HasPrefix(start, "\xfe\xff"), len(start) == 4 && start[0] == 0 && start[2] == 0:
		enc = xunicode.UTF16(xunicode.BigEndian, xunicode.UseBOM)
	}
	s.declared, s.transcoded = enc != nil, enc != nil && enc != xunicode.UTF8
	if s.transcoded {
		return enc.NewDecoder().Reader(raw), nil
	}
	return raw, nil
}

// textGuess turns pieces of a file into valid UTF-8. It works piece by piece because the first
// byte that tells UTF-8 from Windows-1252 may be on the last line.
type textGuess struct {
	declared, transcoded bool
	sawUTF8              bool
	guessedAt            int // the first line that was read as Windows-1252
}

func (g *textGuess) read(line int, raw string) (string, error) {
	valid := utf8.ValidString(raw)
	switch {
	case isASCII(raw):
		return raw, nil
	case g.declared && !valid, g.transcoded && strings.ContainsRune(raw, utf8.RuneError):
		return "", errors.New("some bytes are not valid in the file's encoding")
	case valid && g.guessedAt > 0, !valid && g.sawUTF8:
		return "", errors.New("the file mixes UTF-8 with another encoding: save it as UTF-8")
	case valid:
		g.sawUTF8 = true
		return raw, nil
	}
	text, err := charmap.Windows1252.NewDecoder().String(raw)
	if err != nil || !looksWestern(text) {
		return "", errors.New("the text does not read as Windows-1252, and " + notUTF8)
	}
	if g.guessedAt == 0 {
		g.guessedAt = line
	}
	return text, nil
}

// looksWestern rejects what other code pages turn into when read as Windows-1252: symbols,
// runs of accented letters, and accented capitals inside a word.
func looksWestern(text string) bool {
	const longestRun, punctuation = 3, "\u00a0‘’“”–—«»´·ºª€"
	run, previous := 0, ' '
	for _, c := range text {
		run++
		switch {
		case c < utf8.RuneSelf:
			run = 0
		case run > longestRun,
			!unicode.IsLetter(c) && !strings.ContainsRune(punctuation, c),
			unicode.IsUpper(c) && unicode.IsLower(previous):
			return false
		}
		previous = c
	}
	return true
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(c rune) bool { return c >= utf8.RuneSelf })
}

// trim also removes the invisible characters that come along with pasted text.
func trim(s string) string {
	return strings.TrimFunc(s, isBlank)
}

func isBlank(c rune) bool {
	return unicode.IsSpace(c) || c == '\u200b' || c == '\ufeff'
}
