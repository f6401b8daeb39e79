package guardrails

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// A chart names a concept only where it knows the whole label. A sentence may be
// more general than that, so here the concept at a label's head is enough.

var (
	historyOf = regexp.MustCompile(`(?i)^(?:personal |past )?(?:history of|h/o) (.*)`)
	// afterHead is what follows the head of a name.
	afterHead = regexp.MustCompile(`(?i)\s(?:of|for|with|without|using|to|by|under|in|due|secondary|associated|following|after|as|from|during|on|at|complicating|caused|related|induced|and|or)\s.*|[,(].*`)
)

// findConcepts looks further for what a label names.
func (f *fact) findConcepts() {
	m := historyOf.FindStringSubmatch(f.Label)
	if f.isHistory = m != nil && f.Kind == chart.Condition; f.isHistory {
		f.concepts = slices.Concat(f.concepts, terms.Builtin().Identify(m[1], terms.Condition, terms.Procedure))
	}
	// What stands before the first comma holds on its own: "migraine without aura, not intractable".
	if first, _, ok := strings.Cut(f.Label, ","); ok && len(f.concepts) > 0 {
		if narrower := terms.Builtin().Exact(first, f.concepts[0].Kind); narrower != nil && narrower.Is(f.concepts[0]) {
			f.concepts = append(slices.Clip(f.concepts), narrower)
		}
	}
	if len(f.concepts) > 0 {
		return
	}
	switch f.Kind {
	case chart.Condition:
		f.concepts = headConcepts(f.Label, terms.Condition)
	case chart.Procedure:
		f.concepts = headConcepts(f.Label, terms.Procedure)
	case chart.Immunization:
		// A vaccine may go by its disease alone: "Fluvax (influenza)".
		for _, part := range strings.FieldsFunc(f.Label, func(r rune) bool { return r == '(' || r == ')' }) {
			f.concepts = append(f.concepts, terms.Builtin().Identify(part+" vaccine", terms.Vaccine)...)
		}
		f.concepts = append(f.concepts, conceptsIn(f.Label, func(c *terms.Concept) bool { return c.Kind == terms.Vaccine })...)
	case chart.Report, chart.Result:
		// A report of a scan, or a measurement from one, says that the scan was done.
		imaging, tracing := terms.Builtin().Exact("imaging", terms.Procedure), terms.Builtin().Exact("ECG", terms.Procedure, terms.Test)
		f.concepts = conceptsIn(f.Label, func(c *terms.Concept) bool { return c.Is(imaging) || c.Is(tracing) })
	}
}

// broadened gives a reason or a reaction the concept at its head.
func broadened(t chart.Term) chart.Term {
	if len(t.Concepts) == 0 && len(t.Label) <= 2*longestParaphrase {
		t.Concepts = headConcepts(t.Label, terms.Condition)
	}
	return t
}

// headConcepts finds "epilepsy" in "focal epilepsy", and "lymphedema" in "lymphedema of left arm".
// It does not find "hypertension" in "ocular hypertension", nor anything in a label that is hedged.
func headConcepts(label string, kind terms.Kind) []*terms.Concept {
	// What a procedure was for does not hedge it, as "for lung cancer screening" might seem to.
	head := afterHead.ReplaceAllString(label, "")
	if asserted, _, _ := strings.Cut(label, " without "); isHedged(head) || kind == terms.Condition && isHedged(asserted) {
		return nil
	}
	for words := strings.Fields(head); len(words) > 0; words = words[1:] {
		found := terms.Builtin().Identify(strings.Join(words, " "), kind)
		if isWhole := len(words) == len(strings.Fields(head)); len(found) > 0 && (isWhole || len(words) > 1 || !labelWords().idiom[rootOf(words[0])]) {
			return found
		}
	}
	return nil
}

func conceptsIn(label string, wanted func(*terms.Concept) bool) (found []*terms.Concept) {
	if isHedged(label) {
		return nil
	}
	for _, name := range only(flatten(tag(label, &recordNames{})), isName) {
		for _, c := range name.concepts {
			if wanted(c) {
				found = append(found, c)
			}
		}
	}
	return found
}

// productName is what stands before the strength in the label of a medicine that the vocabulary lacks.
var productName = regexp.MustCompile(`^(\pL{4,}(?: \pL{4,})?) [\d.,]+\b[^/&+]*(?:/\S*[^/&+]*)?$`)

// abbreviated finds the "DAS28" of "Disease activity score (DAS28)".
var abbreviated = regexp.MustCompile(`(?i:score|scale|index)[^(]*\(([A-Z][A-Z0-9-]{2,})\)$`)

// ownNames are a fact's names in the record, with the bare name of an unknown product or score.
func ownNames(f *chart.Fact) []string {
	names := termNames(f.Term)
	if m := productName.FindStringSubmatch(f.Name); m != nil && f.Use != nil && len(f.Concepts) == 0 && len(only(tag(f.Name, &recordNames{}), isAmount)) <= 2 {
		names = append(names, m[1])
	}
	if m := abbreviated.FindStringSubmatch(f.Label); m != nil && f.Section == fhir.Observations {
		names = append(names, m[1])
	}
	return names
}
