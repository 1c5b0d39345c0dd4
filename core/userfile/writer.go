package userfile

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Writer writes users in a form that a [Reader] reads back the same.
type Writer struct {
	format  Format
	out     *bufio.Writer
	rows    *csv.Writer
	started bool
}

// NewWriter starts a CSV, TSV, JSON or NDJSON file. [Writer.Close] completes it.
func NewWriter(out io.Writer, format Format) (*Writer, error) {
	w := &Writer{format: format, out: bufio.NewWriter(out)}
	switch format {
	case CSV, TSV:
		w.rows = csv.NewWriter(w.out)
		if format == TSV {
			w.rows.Comma = '\t'
		}
		return w, w.rows.Write([]string{"email", "name", "role", "password_hash", "account", "verified", "status", "verified_by"})
	case JSON:
		return w, w.out.WriteByte('[')
	case NDJSON:
		return w, nil
	}
	return nil, fmt.Errorf("cannot write the format %q: use csv, tsv, json or ndjson", format)
}

// Write adds a user. Its Line is not used.
func (w *Writer) Write(r Record) error {
	if w.rows != nil {
		cells := []string{r.Email, r.Name, r.Role, r.PasswordHash, r.Account, strconv.FormatBool(r.Verified), r.Status, r.VerifiedBy}
		for i := range cells {
			// Reading drops one CR before each LF, even within quotes.
			cells[i] = strings.ReplaceAll(EscapeCell(cells[i]), "\r\n", "\r\r\n")
		}
		return w.rows.Write(cells)
	}
	object, err := json.Marshal(r)
	if err != nil {
		return err
	}
	layout := "%s\n"
	if w.format == JSON {
		if layout = "\n%s"; w.started {
			layout = ",\n%s"
		}
	}
	w.started = true
	_, err = fmt.Fprintf(w.out, layout, object)
	return err
}

// Close ends the file and flushes it. It leaves the underlying writer open.
func (w *Writer) Close() error {
	if w.rows != nil {
		w.rows.Flush()
		if err := w.rows.Error(); err != nil {
			return err
		}
	}
	if w.format == JSON {
		if _, err := w.out.WriteString("\n]\n"); err != nil {
			return err
		}
	}
	return w.out.Flush()
}
