package trail

import (
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/audit"
)

// The byte order mark makes Excel read the file as UTF-8.
const csvHeader = "\ufeffseq,time,action,outcome,actor,patient,request\r\n"

const timeLayout = "2006-01-02T15:04:05.000000Z"

func writeCSV(w io.Writer, e audit.Entry) error {
	return writeCells(w, strconv.FormatInt(e.Seq, 10), e.Time.Format(timeLayout), string(e.Action), e.Outcome, e.Actor, e.Patient, e.Request)
}

func failCSV(w io.Writer, message string) error {
	return writeCells(w, "", "", "error", message, "", "", "")
}

func writeCells(w io.Writer, cells ...string) error {
	for i, cell := range cells {
		cells[i] = `"` + strings.ReplaceAll(inert(cell), `"`, `""`) + `"`
	}
	_, err := io.WriteString(w, strings.Join(cells, ",")+"\r\n")
	return err
}

// inert puts an apostrophe before whatever a spreadsheet could take for a formula.
// That can start after a comma or semicolon too, since a program that expects the
// other separator ignores the quotes. Control and invisible characters become spaces.
func inert(cell string) string {
	var out strings.Builder
	atStart := true
	for _, r := range cell {
		if !unicode.IsGraphic(r) {
			r = ' '
		}
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		atStart = r == ',' || r == ';' || atStart && (unicode.IsSpace(r) || r == '"')
	}
	return out.String()
}
