package read

import (
	"slices"
	"testing"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

func TestPatterns(t *testing.T) {
	for _, c := range []struct {
		row, sentence, word string
		want                bool
	}{
		{`["on"] drug`, "On warfarin.", "On", true},
		{`["on"] drug`, "On the warfarin.", "On", true},
		{`["on"] drug`, "On 5 mg warfarin.", "On", false},
		{`["on"] number/dosing* drug`, "On 5 mg of oral warfarin.", "On", true},
		{`["on"] name&!:ingredients/:classes`, "On warfarin.", "On", false},
		{`["on"] name&!:ingredients/:classes`, "On dialysis.", "On", true},
		{`"a" word [","]`, "A zorpish, rash.", ",", true},
		{`"a" word [","]`, "The zorpish, rash.", ",", false},
		{`edge [sex]`, "The woman.", "woman", true},
		{`edge [sex]`, "Asthma, woman.", "woman", false},
		{`"no longer" any* ["or"]`, "No longer on warfarin or aspirin.", "or", true},
		{`"no longer" any* ["or"]`, "On warfarin or aspirin.", "or", false},
		{`=prn ["for"]`, "As needed for pain.", "for", true},
		{`["declined"] | if number`, "Declined (to 5).", "Declined", true},
		{`["declined"] | unless number`, "Declined (to 5).", "Declined", false},
	} {
		items := Plain(c.sentence)
		i := slices.IndexFunc(items, func(it lex.Item) bool { return it.Text == c.word })
		if got := parseSense("word", c.row).fits(items, i, items.Flat()); got != c.want {
			t.Errorf("%s on %q gives %v", c.row, c.sentence, got)
		}
	}
}
