package prompts

import (
	_ "embed" // for the ordinary words
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
)

const removed = "[removed]"

var (
	contactDetails = regexp.MustCompile(`[\w.+-]+@[\w-]+\.[\w.-]+|\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b|\b\d{3}-\d\d-\d{4}\b`)
	// monthOfDate matches from the month on, in "06-May-2026", "May 6, 2026" and "May 2026".
	monthOfDate = regexp.MustCompile(`^(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)-\d{4}\b|` +
		`^(?:January|February|March|April|May|June|July|August|September|October|November|December) (?:\d\d?, )?\d{4}\b`)
	sentenceGoesOn = regexp.MustCompile(`^[ -]\p{Ll}`)
)

//go:embed ordinary.txt
var ordinaryText string

var ordinaryWords = strings.Fields(regexp.MustCompile(`#.*`).ReplaceAllString(ordinaryText, ""))

// redactor removes what identifies the patient from record text. The facts have
// no field for such things, but free text can hold them, and an entry made on
// the day of birth gives that date away.
type redactor struct {
	birthDate, known *regexp.Regexp
	// clinical are names from the vocabulary, which stay even for a Mrs Parkinson.
	clinical []string
}

func newRedactor(c *chart.Chart) redactor {
	var r redactor
	if born := c.Patient.BirthDate; len(born) == len(time.DateOnly) {
		r.birthDate = anySpelling(born.Time())
	}
	for _, f := range c.Facts {
		for _, concept := range f.Concepts {
			r.clinical = append(r.clinical, lists.Where(concept.Names, func(name string) bool { return strings.Contains(name, " ") })...)
		}
	}
	// An initial or a short number identifies nobody, and would take doses with it.
	items := lists.Without(c.Patient.Identifying, func(item string) bool {
		return len(item) < 2 || len(item) < 5 && !strings.ContainsFunc(item, unicode.IsLetter)
	})

	slices.SortFunc(items, func(a, b string) int { return len(b) - len(a) })
	for i, item := range items {
		items[i] = anyAccents(item)
	}
	if len(items) > 0 {
		// It fails only past the size limit of a pattern, and then all text goes.
		var err error
		if r.known, err = regexp.Compile(`(?i)` + strings.Join(items, "|")); err != nil {
			r.known = regexp.MustCompile(`.+`)
		}
	}
	return r
}

// anySpelling matches a date in any of the usual orders, in digits or in English.
func anySpelling(t time.Time) *regexp.Regexp {
	day := fmt.Sprintf(`0?%d(?:st|nd|rd|th)?`, t.Day())
	month := fmt.Sprintf(`(?:0?%d|%.3s[a-z]*)`, t.Month(), t.Month())
	year, short := t.Format("2006"), fmt.Sprintf(`(?:%d|%s)`, t.Year(), t.Format("06"))
	const gap = `(?:[ ./,-]+|(?: of ))`
	return regexp.MustCompile(`(?i)\b(?:` + day + gap + month + gap + short + `|` + month + gap + day + gap + short + `|` +
		year + gap + month + gap + day + `|` + t.Format("20060102|02Jan2006") + `)(?:\b|T)`)
}

// anyAccents matches decomposed text with or without accents.
func anyAccents(text string) string {
	var pattern strings.Builder
	for _, r := range norm.NFD.String(text) {
		if !unicode.Is(unicode.Mn, r) {
			pattern.WriteString(regexp.QuoteMeta(string(r)) + `\p{Mn}*`)
		}
	}
	return pattern.String()
}

func (r redactor) redact(text string) string {
	text = contactDetails.ReplaceAllString(text, removed)
	if r.birthDate != nil {
		text = r.birthDate.ReplaceAllString(text, removed)
	}
	if r.known == nil {
		return text
	}
	text = norm.NFD.String(text)
	var out strings.Builder
	done := 0
	for _, at := range r.known.FindAllStringIndex(text, -1) {
		if !joined(text, at[0]) && !joined(text, at[1]) && !r.isClinical(text, at[0], at[1]) && !isOrdinary(text, at[0], at[1]) {
			out.WriteString(text[done:at[0]] + removed)
			done = at[1]
		}
	}
	return norm.NFC.String(out.String() + text[done:])
}

// isClinical reports whether a match is the month of a date, or part of a clinical name.
func (r redactor) isClinical(text string, start, end int) bool {
	if monthOfDate.MatchString(text[start:]) {
		return true
	}
	return slices.ContainsFunc(r.clinical, func(name string) bool {
		i := strings.Index(strings.ToLower(name), strings.ToLower(text[start:end]))
		from := start - i
		return i >= 0 && len(name) > end-start && from >= 0 && from+len(name) <= len(text) && strings.EqualFold(text[from:from+len(name)], name)
	})
}

// isOrdinary reports whether a match is the "low" of a result or the "not" of "not
// done". To remove it would change the fact, and the gap would give the name away.
func isOrdinary(text string, start, end int) bool {
	word := text[start:end]
	if start == 0 && sentenceGoesOn.MatchString(text[end:]) {
		word = strings.ToLower(word)
	}
	return slices.Contains(ordinaryWords, word)
}

// joined reports whether position i is inside a word or a number. Scripts
// without capitals often have no spaces either, so a name counts anywhere in them.
func joined(text string, i int) bool {
	before, _ := utf8.DecodeLastRuneInString(text[:i])
	after, _ := utf8.DecodeRuneInString(text[i:])
	cased := func(r rune) bool { return unicode.IsLower(r) || unicode.IsUpper(r) }
	return cased(before) && cased(after) || unicode.IsDigit(before) && unicode.IsDigit(after)
}
