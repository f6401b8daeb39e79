package read

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var testWords = lex.NewList("testing")

// completeLists reads a list whose items share words: "grass and tree pollen",
// "screened for depression and anxiety", "flu and RSV tests". An item that names
// nothing in the record becomes the name that it makes with the start of the name
// before it, or the end of the name after it.
func (t tagger) completeLists(items lex.Items) {
	wholes := make([]string, len(items))
	for i, it := range items {
		wholes[i] = it.Text
	}
	// complete makes one name of the items from start to i, if the whole is one.
	complete := func(start, i int, whole string) bool {
		found := Tag(whole, t.names)
		name := found[0]
		// A disease is a name already, so other words may only make a test of it.
		isFair := items[i].Is(lex.Word) || name.IsKind(terms.Test, terms.Procedure) || !name.IsKind(terms.Condition) && testWords.RootIn(whole)
		if len(found) > 1 || !name.Is(lex.Name) || name.Fit < lex.Shortened || !isFair {
			return false
		}
		name.Start, name.End = items[start].Start, items[i].End
		name.Text = t.text[name.Start:name.End]
		for j := start; j < i; j++ {
			items[j].Class = lex.Connector
		}
		items[i], wholes[i] = name, whole
		return true
	}
	for i, it := range items {
		if j := neighbour(items, i, -1); j >= 0 && (it.Is(lex.Word) || isLackingDisease(it)) && strings.Contains(wholes[j], " ") {
			complete(i, i, wholes[j][:strings.LastIndex(wholes[j], " ")+1]+it.Text)
		}
	}
	// "Flu and an RSV test" is the disease, so only a plural lends its end to one.
	for i, it := range slices.Backward(items) {
		if j := neighbour(items, i, 1); j >= 0 && (it.Is(lex.Word) || isLackingDisease(it) && strings.HasSuffix(wholes[j], "s")) {
			start := i
			for it.Is(lex.Word) && items.At(start-1).Is(lex.Word) {
				start--
			}
			words := strings.Fields(wholes[j])
			for n := 1; n < len(words); n++ {
				end := " " + strings.Join(words[n:], " ")
				if complete(i, i, it.Text+end) || complete(start, i, t.text[items[start].Start:it.End]+end) {
					break
				}
			}
		}
	}
}

func isLackingDisease(it lex.Item) bool {
	return it.IsKind(terms.Condition) && it.Fit < lex.Shortened && len(it.Spelled) == 0
}

// neighbour finds the name that a comma or an "and" joins to item i on one side, or gives -1.
func neighbour(items lex.Items, i, side int) int {
	joined := false
	for j := i + side; j >= 0 && j < len(items); j += side {
		switch it := items[j]; {
		case it.Text == lex.And || it.Text == lex.Comma:
			joined = true
		case it.Is(lex.Name) && joined:
			return j
		case !it.Is(lex.Connector):
			return -1
		}
	}
	return -1
}

// nameTests lets the diseases of "positive for COVID-19" and "tested for HIV and syphilis" name their tests.
func nameTests(items lex.Items) {
	for i, lead := range items {
		if !lead.IsPolar() && lead.Cues != cue.Result {
			continue
		}
		for j := items.Next(i + 1); j >= 0 && items.At(j).Is(lex.Name); j = neighbour(items, j, 1) {
			// A lasting infection can be there though one test for it is negative.
			name := &items[j]
			if test := terms.Builtin().Exact(name.Text+" test", terms.Test, terms.Procedure); test != nil && (!lead.HasKey("negative") || !name.IsMajor()) {
				name.Concepts, name.Cues = []*terms.Concept{test}, name.Cues&^cue.Vaccine
			}
		}
	}
}
