package verify

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// checkEntries checks the dates, counts and values of anything but a reading.
func (t *trial) checkEntries(values lex.Items) {
	dates := values.Only(lex.Date)
	// "Latest" speaks of the date that it stands before, else of the first.
	newest := t.says(cue.Latest) && !dates.AnyGovernedBy(cue.Latest)
	for _, it := range values {
		switch it.Class {
		case lex.Date:
			if len(dates) == 1 && it.GovernedBy.Within(cue.Latest) {
				it.GovernedBy |= t.soleDateRole(it)
			}
			t.checkDate(it, newest || it.GovernedBy.Has(cue.Latest))
			newest = false
		case lex.Amount:
			t.checkOccurrences(it)
		case lex.Quote, lex.Name:
			isMeant := func(e chart.Entry) bool { return t.inStatedTime(e) && (len(dates) > 0 || e == t.f.Latest()) }
			if !slices.ContainsFunc(t.f.Entries, func(e chart.Entry) bool { return t.valueFits(it, e.Value) && isMeant(e) }) {
				t.findings = append(t.findings, unknownWord(it))
			}
		}
	}
	for _, it := range values.Only(lex.Ordinal) {
		t.checkOrdinal(it)
	}
	for _, it := range values.Only(lex.Flag, lex.Dosing, lex.Death) {
		t.checkOwn(it)
	}
	if newest && !t.isNewest(t.f.Latest()) {
		t.fail("date", t.word(cue.Latest), "the record has a later entry than %s", t.f.Name)
	}
}
