package prompts

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/smartapp/smartapp/chart"
)

const removed = "[removed]"

var contactDetails = regexp.MustCompile(`[\w.+-]+@[\w-]+\.[\w.-]+|\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b|\b\d{3}-\d\d-\d{4}\b`)

// redactor removes what identifies the patient from record text. The facts have
// no field for such things, but free text can hold them, and an entry made on
// the day of birth gives that date away.
type redactor struct{ known *regexp.Regexp }

func newRedactor(p chart.Patient) redactor {
	items := slices.Clone(p.Identifying)
	if born := p.BirthDate; len(born) == len("2006-01-02") {
		for _, layout := range []string{"2006-01-02", "02-Jan-2006", "January 2, 2006", "Jan 2, 2006", "2 January 2006", "2 Jan 2006", "1/2/2006", "01/02/2006", "2/1/2006", "02/01/2006", "02.01.2006", "20060102"} {
			items = append(items, born.Time().Format(layout))
		}
	}
	// An initial or a short number identifies nobody, and would take doses with it.
	items = slices.DeleteFunc(items, func(item string) bool {
		return len(item) < 2 || len(item) < 5 && !strings.ContainsFunc(item, unicode.IsLetter)
	})
	if len(items) == 0 {
		return redactor{}
	}
	slices.SortFunc(items, func(a, b string) int { return len(b) - len(a) })
	for i, item := range items {
		items[i] = regexp.QuoteMeta(item)
	}
	return redactor{regexp.MustCompile(`(?i)` + strings.Join(items, "|"))}
}

func (r redactor) redact(text string) string {
	text = contactDetails.ReplaceAllString(text, removed)
	if r.known == nil {
		return text
	}
	var out strings.Builder
	done := 0
	for _, at := range r.known.FindAllStringIndex(text, -1) {
		if !joined(text, at[0]) && !joined(text, at[1]) {
			out.WriteString(text[done:at[0]] + removed)
			done = at[1]
		}
	}
	return out.String() + text[done:]
}

// joined reports whether position i is inside a word or a number. Scripts
// without capitals often have no spaces either, so a name counts anywhere in them.
func joined(text string, i int) bool {
	before, _ := utf8.DecodeLastRuneInString(text[:i])
	after, _ := utf8.DecodeRuneInString(text[i:])
	cased := func(r rune) bool { return unicode.IsLower(r) || unicode.IsUpper(r) }
	return cased(before) && cased(after) || unicode.IsDigit(before) && unicode.IsDigit(after)
}
