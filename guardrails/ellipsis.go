package guardrails

import "strings"

// completeLists reads a list whose items share words: "grass and tree pollen",
// "influenza A and B". An unknown word becomes a name if it makes one with the
// start of the name before it, or the end of the name after it.
func (t tagger) completeLists(items []item) {
	for i, it := range items {
		if it.class != isWord {
			continue
		}
		var wholes []string
		if before := neighbour(items, i, -1); len(before) > 1 {
			wholes = append(wholes, strings.Join(before[:len(before)-1], " ")+" "+it.text)
		}
		if after := neighbour(items, i, 1); len(after) > 1 {
			wholes = append(wholes, it.text+" "+strings.Join(after[1:], " "))
		}
		for _, text := range wholes {
			if found := tag(text, t.record); len(found) == 1 && found[0].class == isName && found[0].fit >= shortened {
				found[0].start, found[0].end, found[0].text = it.start, it.end, it.text
				items[i] = found[0]
			}
		}
	}
}

// neighbour gives the words of the name that a comma or an "and" joins to item i, on one side.
func neighbour(items []item, i, side int) []string {
	joined := false
	for j := i + side; j >= 0 && j < len(items); j += side {
		switch it := items[j]; {
		case it.text == "and" || it.text == ",":
			joined = true
		case it.class == isName && joined:
			return strings.Fields(it.text)
		case it.class != isConnector:
			return nil
		}
	}
	return nil
}
