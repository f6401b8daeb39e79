package index

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// A chart names a concept only where it knows the whole label. A sentence may be
// more general than that, so here the concept at a label's head is enough.

var (
	idioms    = lex.NewList("idiom")
	lifelong  = lex.NewList("lifelong")
	detecting = lex.NewList("detecting")
	causes    = lex.NewList("cause")

	historyOf = regexp.MustCompile(`^` + lex.NewList("history-of").Pattern() + ` (.*)`)
	afterHead = regexp.MustCompile(`\s` + lex.NewList("after-head").Pattern() + `\s.*|[,(].*`)
	causedBy  = regexp.MustCompile(lex.NewList("caused-by").Pattern() + ` (.*)`)
	// These run to the next comma, bracket or dash.
	without = regexp.MustCompile(` without (?:[^,(-]|\S-\S)*`)
	purpose = regexp.MustCompile(` for (?:[^,(-]|\S-\S)*`)
	// qualifies marks what follows a head and may make it another thing: "depression of ST segment".
	qualifies = regexp.MustCompile(`^(, |\(| of )`)
	// abbreviated finds the "DAS28" of "Disease activity score (DAS28)".
	abbreviated = regexp.MustCompile(lex.NewList("scoring").Pattern() + `[^(]*\(([A-Z][A-Z0-9-]{2,})\)$`)
	// productName is what stands before the strength in the label of a medicine that the vocabulary lacks.
	productName = regexp.MustCompile(`^(\pL{4,}(?: \pL{4,})?) [\d.,]+\b[^/&+]*(?:/\S*[^/&+]*)?$`)
)

// broaden looks further for what a label names.
func (f *Fact) broaden() {
	if m := historyOf.FindStringSubmatch(f.Label); m != nil && f.Kind == chart.Condition {
		f.Profile.Roles |= cue.Procedure
		f.IsHistory, f.Means = true, slices.Concat(f.Means, terms.Builtin().Identify(m[1], terms.Condition, terms.Procedure))
	}
	// What stands before the first comma holds on its own: "migraine without aura, not intractable".
	if first, _, ok := strings.Cut(f.Label, ","); ok && len(f.Means) > 0 {
		if narrower := terms.Builtin().Exact(first, f.Means[0].Kind); narrower != nil && narrower.Is(f.Means[0]) {
			f.Means = append(slices.Clip(f.Means), narrower)
		}
	}
	if len(f.Means) > 0 {
		return
	}
	switch f.Kind {
	case chart.Condition:
		f.Means = headConcepts(f.Label, terms.Condition)
	case chart.Procedure:
		f.Means = headConcepts(f.Label, terms.Procedure)
	case chart.Immunization:
		// A vaccine may go by its disease alone: "Fluvax (influenza)".
		isHedged := reword.IsHedged(f.Label)
		for _, part := range strings.FieldsFunc(f.Label, func(r rune) bool { return !isHedged && (r == '(' || r == ')') }) {
			f.Means = append(f.Means, terms.Builtin().Identify(part+" vaccine", terms.Vaccine)...)
		}
		f.Means = append(f.Means, conceptsIn(f.Label, func(c *terms.Concept) bool { return c.Kind == terms.Vaccine })...)
	case chart.Report, chart.Result:
		// A report of a scan, or a measurement from one, says that the scan was done.
		imaging, tracing := terms.Builtin().Exact("imaging", terms.Procedure), terms.Builtin().Exact("ECG", terms.Procedure, terms.Test)
		f.Means = conceptsIn(f.Label, func(c *terms.Concept) bool { return c.Is(imaging) || c.Is(tracing) })
	}
}

// broadened gives a reason or a reaction the concept at its head.
func broadened(t chart.Term) chart.Term {
	if len(t.Concepts) == 0 && len(t.Label) <= 2*longestRewording {
		t.Concepts = headConcepts(t.Label, terms.Condition)
	}
	return t
}

// headConcepts finds "epilepsy" in "focal epilepsy", and "lymphedema" in "lymphedema of left arm".
// It does not find "hypertension" in "ocular hypertension", nor anything in a label that is hedged.
func headConcepts(label string, kind terms.Kind) []*terms.Concept {
	label = terms.Uncoded(label)
	head := afterHead.ReplaceAllString(label, "")
	rest := without.ReplaceAllString(label[len(head):], "")
	if len(rest) > 1 {
		rest = rest[:1] + strings.ReplaceAll(rest[1:], " or ", " ") // only straight after the head does an "or" put that in doubt
	}
	if kind == terms.Procedure {
		rest = purpose.ReplaceAllString(rest, "") // what it was for does not hedge it
	}
	if terms.Builtin().IsHedged(rest) || kind == terms.Condition && reword.IsHedged(rest) {
		return nil
	}
	words := strings.Fields(head)
	for i, word := range words {
		isIdiom := (i > 0 || qualifies.MatchString(rest)) && i == len(words)-1 && idioms.HasRoot(lex.RootOf(word))
		if found := terms.Builtin().Identify(strings.Join(words[i:], " "), kind); len(found) > 0 && !isIdiom && !reword.IsHedged(strings.Join(words[:i], " ")) {
			return found
		}
	}
	return nil
}

// conceptsIn finds the wanted concepts that a label names anywhere in it.
func conceptsIn(label string, wanted func(*terms.Concept) bool) (found []*terms.Concept) {
	if reword.IsHedged(label) || detecting.In(label) {
		return nil
	}
	for _, name := range read.Plain(label).Flat().Only(lex.Name) {
		own := lists.Where(name.Concepts, wanted)
		if len(own) == 0 && name.IsKind(terms.Test, terms.Condition) {
			return nil // the label is about that
		}
		found = append(found, own...)
	}
	return found
}

// causesIn reads "due to diabetes" and "diabetic" in a condition's own label.
func causesIn(label string) (found []chart.Term) {
	if first, _, ok := strings.Cut(label, " "); ok && causes.Has(first) {
		found = append(found, chart.Term{Concepts: terms.Builtin().Identify(causes.Value(first), terms.Condition)})
	}
	if m := causedBy.FindStringSubmatch(label); m != nil {
		found = append(found, chart.Term{Label: m[1], Concepts: terms.Builtin().Identify(m[1], terms.Condition)})
	}
	return found
}

// narrowCauses lets "neuropathy due to type 2 diabetes" say which kind the record's plain "diabetes" is.
func (r *Record) narrowCauses() {
	current := r.Facts.Where(func(f *Fact) bool { return f.Kind == chart.Condition && f.State == chart.Active && !f.Unconfirmed })
	for _, complication := range current {
		for _, cause := range causesIn(complication.Label) {
			for _, kind := range cause.Concepts {
				general := current.Where(func(f *Fact) bool { return len(f.Concepts) == 1 && kind.Is(f.Concepts[0]) })
				if len(general) == 1 && lifelong.Has(general[0].Concepts[0].Name) && !reword.IsHedged(complication.Label) {
					general[0].Means = append(slices.Clip(general[0].Means), kind)
				}
			}
		}
	}
}

// ownNames are a fact's names in the record, with the bare name of an unknown product or score.
func ownNames(f *chart.Fact) []string {
	names := reword.NamesOf(f.Term)
	if f.Use != nil && len(f.Concepts) == 0 {
		if m := productName.FindStringSubmatch(f.Name); m != nil && len(read.Plain(f.Name).Only(lex.Amount)) <= 2 {
			names = append(names, m[1])
		}
	}
	if m := abbreviated.FindStringSubmatch(f.Label); m != nil && f.Section == fhir.Observations && !afterHead.MatchString(reword.Unbracketed(f.Label)) {
		names = append(names, m[1])
	}
	return names
}
