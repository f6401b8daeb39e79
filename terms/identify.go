package terms

import (
	"regexp"
	"slices"
	"strings"
)

// Exact returns the one concept of the given kinds that the whole label names, or nil.
// A name that a concept shares with a narrower one gives the broader.
func (v *Vocabulary) Exact(label string, kinds ...Kind) *Concept {
	return v.exact(words(label), kinds)
}

func (v *Vocabulary) exact(keys []string, kinds []Kind) *Concept {
	var found *Concept
	for _, c := range v.byKey[strings.Join(keys, " ")] {
		switch {
		case !slices.Contains(kinds, c.Kind):
		case found == nil || found.Is(c):
			found = c
		case !c.Is(found):
			return nil
		}
	}
	return found
}

var (
	excluded      = regexp.MustCompile(`(?i)\b(without|w/o|excluding|except|tolerat\w*)\b.*`)
	afterExcluded = regexp.MustCompile(`(?i)\bwithout\b.*(?:, | - |\()(.*)`)
	labelPart     = regexp.MustCompile(`(?i)\s(?:with|and|due to|secondary to|-)\s|[()]`)
	// coding is what ICD-10-CM adds to a name without changing it. Its "not" denies nothing that is named.
	coding = regexp.MustCompile(`(?i)(?:, )?\b(?:(?:site )?not (?:elsewhere classified|otherwise specified|specified(?: as \w+(?: or \w+)?)?|intractable)` +
		`|(?:initial|subsequent) encounter\b[\w ]*|unspecified as \w+ or \w+|unspecified (?:part|site|ligament) of)`)
	// side narrows a name from inside it: "osteoarthritis of left knee".
	side = regexp.MustCompile(`(?i)\b(of|in) (?:the )?(?:left|right|bilateral|both|unspecified) `)
	// doubted finds the hedges that are marks, and so no words.
	doubted = regexp.MustCompile(`\?|\b[rR]/[oO]\b`)
)

// Uncoded is a label less the phrases that only a coding system needs, such as "site not specified".
func Uncoded(label string) string {
	if lower := strings.ToLower(label); !strings.Contains(lower, "not ") && !strings.Contains(lower, "specified") && !strings.Contains(lower, " encounter") {
		return label
	}
	return coding.ReplaceAllString(label, "")
}

// IsHedged reports whether a word or a mark keeps a label from asserting the things that it names.
func (v *Vocabulary) IsHedged(label string) bool {
	return doubted.MatchString(label) || slices.ContainsFunc(words(label), func(w string) bool { return slices.Contains(v.hedges, w) })
}

// Identify returns the concepts that a record's label asserts. A known name
// inside a longer one is not enough, since portal hypertension is not
// hypertension: every other word has to be a plain modifier.
func (v *Vocabulary) Identify(label string, kinds ...Kind) []*Concept {
	// A question mark puts a condition in doubt, and is part of a questionnaire's own words.
	if c := v.Exact(label, kinds...); c != nil && (c.Kind != Condition || !doubted.MatchString(label)) {
		return []*Concept{c}
	}
	// What the label excludes does not hedge it, but a remark after that may.
	label = Uncoded(label)
	if m := afterExcluded.FindStringSubmatch(label); m != nil && v.IsHedged(m[1]) {
		return nil
	}
	label = excluded.ReplaceAllString(label, "")
	// The "contact" of "acute contact dermatitis" is part of the name, and no hedge.
	if c := v.modified(words(label), kinds); c != nil && !doubted.MatchString(label) {
		return []*Concept{c}
	}
	if v.IsHedged(label) {
		return nil
	}
	parts := labelPart.Split(label, -1)
	// "Hypertension (pulmonary)" is a name turned round.
	if len(parts) > 1 && !strings.Contains(label, " and ") && !strings.Contains(label, " with ") {
		if c := v.Exact(parts[1]+" "+parts[0], kinds...); c != nil {
			return []*Concept{c}
		}
	}
	var found []*Concept
	for _, part := range parts {
		c := v.modified(words(part), kinds)
		if c == nil && side.MatchString(part) {
			c = v.modified(words(side.ReplaceAllString(part, "$1 ")), kinds)
		}
		if c != nil {
			found = append(found, c)
		}
	}
	return found
}

// modified finds the longest name that has only modifiers around it.
func (v *Vocabulary) modified(keys []string, kinds []Kind) *Concept {
	plain := func(w string) bool { return slices.Contains(v.modifiers, w) || digitAt(w, 0) }
	lead, trail := 0, len(keys)
	for lead < len(keys) && plain(keys[lead]) {
		lead++
	}
	for trail > 0 && plain(keys[trail-1]) {
		trail--
	}
	for n := min(len(keys), longestName); n > 0; n-- {
		for i := max(0, trail-n); i <= lead && i+n <= len(keys); i++ {
			if c := v.exact(keys[i:i+n], kinds); c != nil {
				return c
			}
		}
	}
	return nil
}

// longestName bounds the search for a name inside a label, in words.
const longestName = 8

// Ingredients returns the ingredients and brands named in a product's label, or
// else its drug classes: "insulin, human 70/30" is at least an insulin.
func (v *Vocabulary) Ingredients(label string) []*Concept {
	keys := words(excluded.ReplaceAllString(label, ""))
	if found := v.within(keys, Ingredient); len(found) > 0 {
		return found
	}
	return v.within(keys, Class)
}

// within finds the names of one kind among a label's words, longest first.
func (v *Vocabulary) within(keys []string, kind Kind) []*Concept {
	var found []*Concept
	for i := 0; i < len(keys); i++ {
		for n := min(len(keys)-i, longestName); n > 0; n-- {
			c := v.exact(keys[i:i+n], []Kind{kind})
			if c == nil {
				continue
			}
			if !slices.Contains(found, c) && !v.onlyMentions(keys, i, i+n, kind) {
				found = append(found, c)
			}
			// The calcium of "atorvastatin calcium" is not a second medicine.
			for i += n - 1; i+1 < len(keys) && slices.Contains(v.salts, keys[i+1]); {
				i++
			}
			break
		}
	}
	return found
}

// onlyMentions reports whether a label names keys[start:end] without holding it:
// "non-aspirin", "aspirin-free", "insulin syringe", "silver nitrate".
func (v *Vocabulary) onlyMentions(keys []string, start, end int, kind Kind) bool {
	var before, after string
	if start > 0 {
		before = keys[start-1]
	}
	if end < len(keys) {
		after = keys[end]
	}
	if before == "non" || after == "free" {
		return true
	}
	return kind == Class && (before == "anti" || slices.Contains(v.lookalikes, after) || before != "" && slices.Contains(v.salts, keys[start]))
}
