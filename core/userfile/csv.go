package userfile

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

const (
	maxHeaderLine = 100
	noHeader      = `no header row names an "email" or "username" column`
)

// header is a CSV file's row of column names.
type header struct {
	line       int // 0 if there is none
	offset     int
	titleLines int
	separator  rune
	names      []string
	columns    []field
}

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([^\w"\r\n[:^ascii:]])`)

// findHeader looks for the first line that names an address column and another that we know.
// Failing that, one with an address column alone will do; that could have been a title.
func findHeader(head []byte) header {
	var best, here header
	bestScore, separators := 0, ",;\t|"
	for line := range bytes.Lines(head) {
		if here.line++; here.line > maxHeaderLine {
			break
		}
		if m := separatorLine.FindSubmatch(line); m != nil {
			separators = string(m[1])
		} else if bestScore > 0 && bytes.ContainsAny(line, "@$") {
			break // users have begun
		}
		for _, here.separator = range separators {
			names, err := newCSVReader(bytes.NewReader(line), here.separator).Read()
			if columns, score := columnsOf(names); err == nil && score > bestScore {
				best, bestScore = here, score
				best.names, best.columns = names, columns
			}
		}
		if bestScore > 1 {
			break
		}
		here.offset += len(line)
		if len(bytes.Trim(line, "\r\n \""+separators)) > 0 && !separatorLine.Match(line) {
			here.titleLines++
		}
	}
	return best
}

// columnsOf reads a row as a header. Its score is the number of known columns, if one holds the address.
func columnsOf(names []string) (columns []field, score int) {
	for _, name := range names {
		f := fieldNamed(name)
		if columns = append(columns, f); f != unknownField {
			score++
		}
	}
	if !slices.Contains(columns, emailField) && !slices.Contains(columns, loginField) {
		return nil, 0
	}
	return columns, score
}

func newCSVReader(in io.Reader, separator rune) *csv.Reader {
	rows := csv.NewReader(in)
	rows.Comma, rows.FieldsPerRecord = separator, -1
	rows.TrimLeadingSpace = !isBlank(separator) // or it would swallow empty cells
	return rows
}

// table reads the rows below a header.
type table struct {
	*Reader
	header
	sawAddress bool
}

func (r *Reader) readCSV() error {
	t := table{Reader: r, header: findHeader(r.src.head)}
	if t.line == 0 {
		return errorAt(0, "%s", noHeader)
	}
	r.titleLines = t.header.titleLines
	for i, name := range t.names {
		if t.names[i] = trim(name); t.columns[i] == unknownField {
			r.ignore(t.names[i])
		}
	}
	// A title need not be valid CSV, so the parser starts at the header.
	in := bufio.NewReader(r.src)
	if _, err := in.Discard(t.offset); err != nil {
		return err
	}
	rows, above := newCSVReader(in, t.separator), t.line-1
	rows.ReuseRecord = true
	for {
		cells, err := rows.Read()
		end := int64(t.offset) + rows.InputOffset()
		r.src.pass(end)
		syntax, malformed := errors.AsType[*csv.ParseError](err)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, csv.ErrBareQuote):
			err = r.emit(above+syntax.StartLine, nil, errors.New(`a cell holds a quote: put the cell in quotes, and write "" for the one inside`))
		case malformed:
			return errorAt(above+syntax.StartLine, "a quote is left open, or something follows a closing quote")
		case err == nil:
			line, _ := rows.FieldPos(0)
			u, mistake := t.row(above+line, cells, end == r.src.offset && r.src.lastByte != '\n')
			err = r.emit(above+line, u, mistake)
		}
		if err != nil {
			return err
		}
	}
}

func (t *table) row(line int, cells []string, unended bool) (*user, error) {
	if !slices.ContainsFunc(cells, func(cell string) bool { return trim(cell) != "" }) {
		return nil, errNoUser
	}
	if t.isHeader(line, cells) {
		if columns, _ := columnsOf(cells); !slices.Equal(columns, t.columns) {
			return nil, errors.New("a second header has other columns: import each table on its own")
		}
		return nil, errNoUser
	}
	// Spreadsheets may leave out a row's empty last cells, but they end its line.
	if unended && len(cells) < len(t.columns) {
		return nil, fmt.Errorf("the last row has %d of %d cells: is the file cut short?", len(cells), len(t.columns))
	}
	u := &user{verbatim: slices.Contains(t.columns, verifierField)} // only our export has that column
	u.nameIsWhole = slices.Contains(t.columns, firstNameField) && slices.Contains(t.columns, lastNameField)
	for i, cell := range cells {
		if i >= len(t.columns) || t.names[i] == "" && i > 0 {
			if trim(cell) != "" {
				return nil, fmt.Errorf("cell %d has no column name: a cell that holds %q, as an Argon2 hash may, must be in quotes", i+1, t.separator)
			}
			continue
		}
		if t.columns[i] == unknownField {
			continue
		}
		text, err := t.text.read(line, cell)
		if err != nil {
			return nil, err
		}
		u.set(t.columns[i], t.names[i], unescapeCell(trim(text), t.columns[i] == emailField))
	}
	isAddress := strings.Contains(u.values[emailField], "@")
	if t.sawAddress && !isAddress && u.values[emailField] != "" && u.values[hashField] == "" {
		u.fail("the row has neither an email address nor a password hash: is it a total or a comment?")
	}
	t.sawAddress = t.sawAddress || isAddress
	return u, nil
}

// isHeader also finds the headers in the middle of files that were joined.
func (t *table) isHeader(line int, cells []string) bool {
	if slices.ContainsFunc(cells, func(cell string) bool { return strings.ContainsAny(cell, "@$") }) {
		return line == t.line
	}
	columns, score := columnsOf(cells)
	return line == t.line || score > 1 && slices.Contains(columns, emailField) || slices.Equal(columns, t.columns)
}
