package userfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

const (
	headSize = 64 << 10 // what detection looks at

	// maxEntry keeps an unclosed quote or a file without line ends from filling memory.
	maxEntry = 1 << 20
)

var errTooLarge = errorAt(0, "the file is larger than %d MiB: split it", maxSize>>20)

// source is a file as parsers see it: without a byte-order mark, in UTF-8 unless it is in an
// unnamed code page, and with lines that end in "\n". It bounds how much one entry may take.
type source struct {
	in                   io.Reader
	head                 []byte
	declared, transcoded bool // whether the encoding is known, and is not UTF-8
	macLineEnds          bool

	offset, allowed int64
	line            int     // of the entry last passed
	lineEnds        []int64 // offsets of those read but not yet passed
	lastByte        byte
	err             error // why reading failed, other than at the end
}

func newSource(file io.Reader, size int64, encodingName string) (*source, error) {
	if size > maxSize {
		return nil, errTooLarge
	}
	s := &source{line: 1, allowed: maxEntry}
	raw := bufio.NewReader(&cappedReader{file, maxSize})
	text, err := s.decode(raw, encodingName)
	if err != nil {
		return nil, err
	}
	if s.head, err = io.ReadAll(io.LimitReader(text, headSize)); err != nil {
		return nil, err
	}
	switch {
	case len(bytes.TrimSpace(s.head)) == 0 && len(s.head) < headSize:
		return nil, errorAt(0, "the file is empty")
	case bytes.IndexByte(s.head, 0) >= 0:
		return nil, errorAt(0, "the file holds NUL bytes, so it is not text or its encoding is unknown: save it as UTF-8")
	}
	if s.macLineEnds = bytes.IndexByte(s.head, '\n') < 0 && bytes.IndexByte(s.head, '\r') >= 0; s.macLineEnds {
		mendLineEnds(s.head)
	}
	s.in = io.MultiReader(bytes.NewReader(s.head), text)
	return s, nil
}

func (s *source) Read(p []byte) (int, error) {
	if s.err == nil && s.offset >= s.allowed {
		s.err = errorAt(s.line, "an entry at or after this line is longer than %d MiB: is a quote left open?", maxEntry>>20)
	}
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.in.Read(p[:min(len(p), headSize)])
	if s.macLineEnds {
		mendLineEnds(p[:n])
	}
	for _, b := range p[:n] {
		if b == '\n' {
			s.lineEnds = append(s.lineEnds, s.offset)
		}
		s.offset++
		s.lastByte = b
	}
	if !errors.Is(err, io.EOF) {
		s.err = err
	}
	return n, err
}

// pass tells the source that parsing has reached an offset, and returns the line there.
func (s *source) pass(offset int64) int {
	for len(s.lineEnds) > 0 && s.lineEnds[0] < offset {
		s.lineEnds = s.lineEnds[1:]
		s.line++
	}
	s.allowed = s.offset + maxEntry
	return s.line
}

// eachLine calls do with every line, its end included, until it returns an error.
func (s *source) eachLine(do func(line int, text string) error) error {
	in := bufio.NewReader(s)
	for offset := int64(0); ; {
		line := s.pass(offset)
		text, readErr := in.ReadString('\n')
		if s.err != nil {
			return s.err
		}
		offset += int64(len(text))
		if err := do(line, text); err != nil || errors.Is(readErr, io.EOF) {
			return err
		}
	}
}

func mendLineEnds(p []byte) {
	for i, b := range p {
		if b == '\r' {
			p[i] = '\n'
		}
	}
}

// cappedReader fails past its limit, where [io.LimitReader] would pretend that the file had ended.
type cappedReader struct {
	in   io.Reader
	left int64
}

func (c *cappedReader) Read(p []byte) (int, error) {
	n, err := c.in.Read(p)
	if c.left -= int64(n); c.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}
