package auditor

import (
	"embed"
	"fmt"
	"html/template"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/smartapp/smartapp/internal/trail"
)

//go:embed pages
var files embed.FS

var pages = template.Must(template.New("").Funcs(template.FuncMap{
	"text": visible, "number": number[int], "seq": number[int64], "plural": plural, "when": when, "name": newName, "tone": tone,
	"requestURL": requestURL,
}).ParseFS(files, "pages/*.html"))

// visible spells out the characters that would hide or reorder the text around them.
func visible(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) || r == '\n' || r == '\t' {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, "⟨%U⟩", r)
		}
	}
	return out.String()
}

func number[N int | int64](n N) string { return message.NewPrinter(language.English).Sprint(n) }

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return number(n) + " " + many
}

const dayLayout = "02-Jan-2006"

func when(t time.Time) string { return t.UTC().Format(dayLayout+" 15:04:05") + " UTC" }

func requestURL(id string) string { return "/audit/requests/" + url.PathEscape(id) }

func entryURL(seq int64) string { return "/audit/entries/" + strconv.FormatInt(seq, 10) }

// name is a user or a patient, with a link to their entries.
type name struct{ Short, EHR, URL string }

func newName(field, full string) name {
	base, short := trail.SplitName(full)
	_, ehr, _ := strings.Cut(base, "://")
	return name{short, ehr, home + "?" + url.Values{field: {full}}.Encode()}
}

// tone is the class of an outcome that should catch the eye, and empty for one that is routine.
func tone(outcome string) string {
	switch outcome {
	case "failed", trail.Refused, "upheld":
		return "danger"
	case "withheld", "partial", "flagged", "rejected", "withdrawn", "record-wrong", "inconclusive":
		return "caution"
	case "approved", "dismissed":
		return "good"
	case trail.Opened, trail.Exported:
		return "info"
	}
	return ""
}
