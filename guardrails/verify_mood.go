package guardrails

import (
	"slices"
	"strings"
)

// commands are the words of the grammar that give an order where they have no subject.
var commands = strings.Fields(`apply check continue decrease do don't get give increase inhale inject instill lower order remain repeat start stay swallow take use`)

// verifyMood refuses an order, and leave to take two medicines together.
func verifyMood(v *Verdict, items []item) {
	if i := indexOf(items, cueMay); i >= 0 && cuesOf(items[i:]).has(cueWith) {
		v.report(finding("advice", items[i], "the record does not say what may be taken together"))
	}
	for i, it := range items {
		text := strings.ToLower(it.text)
		if text == "you" || strings.HasPrefix(text, "you ") || strings.HasPrefix(text, "can ") {
			return
		}
		before := itemAt(items, i-1)
		if opens := before.class == isBreak || before.class == isColon || before.cues.has(cueClause); opens && it.class != isName && (before.text != "and" || text != "remain") && slices.Contains(commands, text) {
			v.report(finding("advice", it, "the sentence gives an instruction"))
		}
	}
}
