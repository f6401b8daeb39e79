package chart

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/internal/prose"
)

// maxText is the longest piece of record text that a chart keeps, in characters.
const maxText = 2000

// clean makes record text safe for a terminal, a prompt and a page: one line,
// with no control or invisible characters, and no quotation marks of our own.
func clean(text string) string {
	if len(text) <= maxText && isPlain(text) {
		return text
	}
	text = strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case r == '"' || r == '“' || r == '”':
			return '″'
		case !unicode.IsGraphic(r):
			return -1
		}
		return r
	}, text)), " ")
	if len(text) > maxText {
		if runes := []rune(text); len(runes) > maxText {
			return string(runes[:maxText]) + "… (cut short)"
		}
	}
	return text
}

// isPlain reports whether text is ASCII that clean would leave as it is, as most is.
func isPlain(text string) bool {
	last := byte(' ')
	for i := range len(text) {
		c := text[i]
		if c < ' ' || c > '~' || c == '"' || c == ' ' && last == ' ' {
			return false
		}
		last = c
	}
	return last != ' ' || text == ""
}

var semanticTag = regexp.MustCompile(`(?i)^\((disorder|finding|situation|procedure|substance|product|medicinal product|clinical drug|organism|event|person|environment|occupation|regime/therapy|qualifier value|observable entity|morphologic abnormality|body structure|physical object|navigational concept|record artifact|social concept)\)?$`)

func tidy(text string) string {
	text = clean(text)
	if i := strings.LastIndexByte(text, '('); i >= 0 && semanticTag.MatchString(text[i:]) {
		return strings.TrimSuffix(text[:i], " ")
	}
	return text
}

func joinSentences(items []string) string {
	var text strings.Builder
	for i, item := range items {
		text.WriteString(item)
		if i < len(items)-1 {
			text.WriteString(prose.When(!strings.ContainsAny(item[len(item)-1:], ".!?"), ".") + " ")
		}
	}
	return text.String()
}
