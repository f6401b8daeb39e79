package guardrails

import (
	"regexp"
	"strings"
)

var (
	sentenceEnd  = regexp.MustCompile(`[.!?]["”]?\s+`)
	abbreviation = regexp.MustCompile(`(?i)(?:\b(?:dr|mr|mrs|ms|st|vs|approx|e\.g|i\.e)|\.[a-z])$`)
	bullet       = regexp.MustCompile(`^[-*•]\s+`)
)

// Sentences splits text for checking, at line ends and at full stops that are
// not inside brackets or quotation marks.
func Sentences(text string) []string {
	var sentences []string
	for line := range strings.Lines(text) {
		line = bullet.ReplaceAllString(strings.TrimSpace(line), "")
		start, scanned, open, quotes := 0, 0, 0, 0
		for _, stop := range sentenceEnd.FindAllStringIndex(line, -1) {
			piece := line[scanned:stop[1]]
			scanned = stop[1]
			open += strings.Count(piece, "(") + strings.Count(piece, "“") - strings.Count(piece, ")") - strings.Count(piece, "”")
			quotes += strings.Count(piece, `"`)
			if open <= 0 && quotes%2 == 0 && !abbreviation.MatchString(line[max(start, stop[0]-len(" approx")):stop[0]]) {
				sentences = append(sentences, strings.TrimSpace(line[start:stop[1]]))
				start = stop[1]
			}
		}
		if rest := line[start:]; rest != "" {
			sentences = append(sentences, rest)
		}
	}
	return sentences
}
