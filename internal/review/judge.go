package review

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
)

// judge checks sentences against one view of a chart.
type judge struct {
	checker *guardrails.Checker
	// quotes are the facts' own lines, which the rules writer may use word for word.
	quotes map[string][]string
	// present are the ids of all facts but past medicines and allergies.
	present []string
	// cited are the ids of the facts that each of the draft's sentences rested on.
	cited map[string][]string
}

func newJudge(ch *chart.Chart, draft Draft) judge {
	j := judge{checker: guardrails.New(ch), quotes: map[string][]string{}, cited: map[string][]string{}}
	byDigest := map[string][]string{}
	for _, f := range ch.Facts {
		byDigest[digest(f.Text)] = append(byDigest[digest(f.Text)], f.ID)
		if f.Current() || f.Kind != chart.Medicine && f.Kind != chart.Allergy {
			j.present = append(j.present, f.ID)
		}
		for _, text := range slices.Compact([]string{f.Text, f.LayText}) {
			if text != "" {
				quote := strings.TrimSuffix(text, ".") + "."
				j.quotes[quote] = append(j.quotes[quote], f.ID)
			}
		}
	}
	for sentence, digests := range draft.Cites {
		for _, d := range digests {
			j.cited[sentence] = append(j.cited[sentence], byDigest[d]...)
		}
	}
	return j
}

// sentence tries the likeliest facts first, so that a similar or older entry does not take the credit for being named.
func (j judge) sentence(text string) guardrails.Verdict {
	for _, ids := range [][]string{j.cited[text], j.present} {
		if len(ids) == 0 {
			continue
		}
		if v := j.checker.CheckCited(text, ids); v.Supported() {
			return v
		}
	}
	v := j.checker.Check(text)
	if ids := j.quotes[text]; ids != nil && !v.Supported() {
		return guardrails.Verdict{Text: text, Facts: ids}
	}
	return v
}

// line splits a line into sentences, unless it is known to be one piece.
func (j judge) line(text string, whole bool) []guardrails.Verdict {
	if !whole && j.quotes[text] == nil {
		if verdicts, err := j.checker.CheckText(text); err == nil {
			for i, v := range verdicts {
				verdicts[i] = j.sentence(v.Text)
			}
			return verdicts
		}
	}
	return []guardrails.Verdict{j.sentence(text)}
}

func (j judge) omitted(verdicts []guardrails.Verdict) []*chart.Fact {
	return slices.DeleteFunc(j.checker.Omitted(verdicts), func(f *chart.Fact) bool {
		return slices.ContainsFunc(verdicts, func(v guardrails.Verdict) bool { return slices.Contains(j.quotes[v.Text], f.ID) })
	})
}
