// Package sheet reads an operator's files as editors and spreadsheets save them.
// [File.Text] decodes any text file, and [Read] finds the header and rows of a table.
package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// MaxBytes is the size limit of a file.
const MaxBytes = 8 << 20

// File is an operator's data. Its name starts the errors about it.
type File struct {
	Name    string
	Content []byte
}

// ErrorAt names the file, the line and the cause.
func (f File) ErrorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %s", f.Name, line, fmt.Sprintf(format, args...))
}

// Text decodes a file as editors and spreadsheets save it: in UTF-8, in UTF-16 with
// a byte order mark, or else in Windows-1252.
func (f File) Text() (string, error) {
	if len(f.Content) > MaxBytes {
		return "", fmt.Errorf("%s is larger than %d MiB", f.Name, MaxBytes>>20)
	}
	content, _, err := transform.Bytes(utf.BOMOverride(transform.Nop), f.Content)
	if err == nil && !utf8.Valid(content) {
		if at := notWestern(content); at >= 0 {
			return "", f.ErrorAt(1+bytes.Count(content[:at], []byte("\n")), "the text is in neither UTF-8 nor Windows-1252; save it as UTF-8")
		}
		content, err = charmap.Windows1252.NewDecoder().Bytes(content)
	}
	if err != nil || bytes.IndexByte(content, 0) >= 0 {
		return "", f.ErrorAt(1, "the file is not plain text; save it as UTF-8 (a spreadsheet as CSV)")
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "").Replace(string(content)), nil
}

// notWestern finds where text that is not UTF-8 cannot be Windows-1252 either, or
// gives -1. Western text has no three accented letters in a row, and no UTF-8.
func notWestern(content []byte) int {
	run := 0
	for i, b := range content {
		if run++; b < utf8.RuneSelf {
			run = 0
		} else if _, size := utf8.DecodeRune(content[i:]); run == 3 || size > 1 {
			return i
		}
	}
	return -1
}

// OneLine makes an operator's text safe for a sentence.
func OneLine(text string) string {
	return strings.Join(strings.FieldsFunc(norm.NFC.String(text), func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }), " ")
}

// Row is a row of cells, by the name of their column.
type Row struct {
	Line  int
	Cells map[string]string
}

// titleRows is how many rows may stand above the header.
const titleRows = 20

// remarks are the headings of columns that are for people, and are not read.
var remarks = []string{"note", "notes", "comment", "comments", "remark", "remarks"}

// Read reads a CSV file with any usual separator. The header is the first row
// that has the two key columns. columnOf names a heading's column, or gives "".
// A cell that would go unread is an error, which offers the known headings.
func Read(f File, columnOf func(heading string) string, keys [2]string, known []string) ([]Row, error) {
	text, err := f.Text()
	if err != nil {
		return nil, err
	}
	for _, separator := range ",;\t|" {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
		var titles []title
		for range titleRows {
			headings, err := reader.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				continue
			}
			h := header{headings: headings, known: known}
			h.line, _ = reader.FieldPos(0)
			for _, heading := range headings {
				h.columns = append(h.columns, columnOf(heading))
			}
			if slices.Contains(h.columns, keys[0]) && slices.Contains(h.columns, keys[1]) {
				if err := h.check(f, titles, keys); err != nil {
					return nil, err
				}
				return h.readRows(f, reader)
			}
			titles = append(titles, title{h.line, headings})
		}
	}
	return nil, f.ErrorAt(1, "no header row with the columns %q and %q was found", keys[0], keys[1])
}

// title is a row above the header.
type title struct {
	line  int
	cells []string
}

type header struct {
	line int
	// headings are as written, and columns are their names, or "".
	headings, columns []string
	known             []string
}

func (h header) check(f File, titles []title, keys [2]string) error {
	named := map[string]bool{}
	for _, column := range h.columns {
		if column != "" && named[column] {
			return f.ErrorAt(h.line, "there are two columns for %q", column)
		}
		named[column] = true
	}
	// Sorting a sheet can move its header down among the rows.
	for _, t := range titles {
		fills := func(key string) bool { return OneLine(t.cells[slices.Index(h.columns, key)]) != "" }
		if len(t.cells) == len(h.columns) && fills(keys[0]) && fills(keys[1]) {
			return f.ErrorAt(t.line, "the row is above the header on line %d; move it below, or keep a title to one cell", h.line)
		}
	}
	return nil
}

func (h header) readRows(f File, reader *csv.Reader) ([]Row, error) {
	isRemark := make([]bool, len(h.headings))
	for i, heading := range h.headings {
		isRemark[i] = slices.Contains(remarks, strings.ToLower(OneLine(heading)))
	}
	var rows []Row
	for {
		record, err := reader.Read()
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, f.ErrorAt(malformed.StartLine, "%v", malformed.Err)
		}
		if err != nil {
			break // the end, since the text is in memory
		}
		row := Row{Cells: map[string]string{}}
		row.Line, _ = reader.FieldPos(0)
		for i, written := range record {
			cell := OneLine(written)
			switch hidden := strings.IndexFunc(written, isHidden); {
			case cell == "":
			case i >= len(h.columns):
				return nil, f.ErrorAt(row.Line, "the row has more cells than the header; put quotes around a cell that holds %q", reader.Comma)
			case isRemark[i]:
			case h.columns[i] == "":
				return nil, h.unknown(f, i)
			case hidden >= 0:
				r, _ := utf8.DecodeRuneInString(written[hidden:])
				return nil, f.ErrorAt(row.Line, "%.60q has the control or invisible character %U; remove it", written, r)
			default:
				row.Cells[h.columns[i]] = cell
			}
		}
		if len(row.Cells) > 0 {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, f.ErrorAt(h.line, "there are no rows below the header")
	}
	return rows, nil
}

func (h header) unknown(f File, i int) error {
	cause := fmt.Sprintf("the heading %.40q is not known", h.headings[i])
	if OneLine(h.headings[i]) == "" {
		cause = fmt.Sprintf("column %d has no heading", i+1)
	}
	return f.ErrorAt(h.line, "%s; the headings are %s, and notes for what is not to be read", cause, strings.Join(h.known, ", "))
}

// isHidden finds what [OneLine] would make a space of, and so cut a word in two.
func isHidden(r rune) bool { return !unicode.IsGraphic(r) && !unicode.IsSpace(r) }
