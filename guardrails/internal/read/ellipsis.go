package read

import (
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// completeLists reads a list whose items share words: "grass and tree pollen",
// "influenza A and B". An unknown word becomes a name if it makes one with the
// start of the name before it, or the end of the name after it.
func (t tagger) completeLists(items lex.Items) {
	for i, it := range items {
		if !it.Is(lex.Word) {
			continue
		}
		var wholes []string
		if before := neighbour(items, i, -1); len(before) > 1 {
			wholes = append(wholes, strings.Join(before[:len(before)-1], " ")+" "+it.Text)
		}
		if after := neighbour(items, i, 1); len(after) > 1 {
			wholes = append(wholes, it.Text+" "+strings.Join(after[1:], " "))
		}
		for _, text := range wholes {
			if found := Tag(text, t.names); len(found) == 1 && found[0].Is(lex.Name) && found[0].Fit >= lex.Shortened {
				found[0].Start, found[0].End, found[0].Text = it.Start, it.End, it.Text
				items[i] = found[0]
			}
		}
	}
}

// neighbour gives the words of the name that a comma or an "and" joins to item i, on one side.
func neighbour(items lex.Items, i, side int) []string {
	joined := false
	for j := i + side; j >= 0 && j < len(items); j += side {
		switch it := items[j]; {
		case it.Text == lex.And || it.Text == lex.Comma:
			joined = true
		case it.Is(lex.Name) && joined:
			return strings.Fields(it.Text)
		case !it.Is(lex.Connector):
			return nil
		}
	}
	return nil
}
