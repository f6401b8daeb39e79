package guardrails

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

var (
	sentenceEnd  = regexp.MustCompile(`[.!?]["”]?\s+`)
	abbreviation = regexp.MustCompile(`(?i)(?:\b(?:dr|mr|mrs|ms|st|vs|approx|e\.g|i\.e)|\.[a-z])$`)
	// genus is the "E" of "E. coli".
	genus  = regexp.MustCompile(`^\W?[A-Z]\. [a-z]`)
	bullet = regexp.MustCompile(`^[-*•]\s+`)
)

// MaxText is the most text that is checked at once, in bytes.
const MaxText = 1 << 20

// CheckText splits text into sentences and judges each against the whole chart.
// Empty text is an error, so that it cannot pass as supported.
func (c *Checker) CheckText(text string) ([]Verdict, error) {
	if err := checkable(text); err != nil {
		return nil, err
	}
	var verdicts []Verdict
	for _, sentence := range splitSentences(text) {
		verdicts = append(verdicts, c.Check(sentence))
	}
	return verdicts, nil
}

// CheckLines gives exactly one verdict for each line. A line is supported when
// all its sentences are, and a blank one is not.
func (c *Checker) CheckLines(text string) ([]Verdict, error) {
	if err := checkable(text); err != nil {
		return nil, err
	}
	var verdicts []Verdict
	for line := range strings.Lines(text) {
		whole := Verdict{Text: strings.TrimSpace(line)}
		sentences, offset := splitSentences(line), 0
		if len(sentences) == 0 {
			sentences = []string{""}
		}
		for _, sentence := range sentences {
			offset += strings.Index(whole.Text[offset:], sentence)
			v := c.Check(sentence)
			for _, f := range v.Findings {
				f.Offset += offset
				whole.Findings = append(whole.Findings, f)
			}
			whole.Facts = append(whole.Facts, slices.DeleteFunc(v.Facts, func(id string) bool { return slices.Contains(whole.Facts, id) })...)
			offset += len(sentence)
		}
		verdicts = append(verdicts, whole)
	}
	return verdicts, nil
}

func checkable(text string) error {
	switch {
	case len(text) > MaxText:
		return errors.New("the text is longer than 1 MiB")
	case !utf8.ValidString(text):
		return errors.New("the text is not UTF-8")
	case strings.TrimSpace(text) == "":
		return errors.New("the text is empty")
	}
	return nil
}

// splitSentences cuts at line ends, and at full stops that are not inside
// brackets or quotation marks.
func splitSentences(text string) []string {
	var sentences []string
	for line := range strings.Lines(text) {
		line = bullet.ReplaceAllString(strings.TrimSpace(line), "")
		start, scanned, open, quotes := 0, 0, 0, 0
		for _, stop := range sentenceEnd.FindAllStringIndex(line, -1) {
			piece := line[scanned:stop[1]]
			scanned = stop[1]
			open += strings.Count(piece, "(") + strings.Count(piece, "“") - strings.Count(piece, ")") - strings.Count(piece, "”")
			quotes += strings.Count(piece, `"`)
			isShort := abbreviation.MatchString(line[max(start, stop[0]-len(" approx")):stop[0]]) || genus.MatchString(line[max(start, stop[0]-len(" E")):])
			if open <= 0 && quotes%2 == 0 && !isShort {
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
