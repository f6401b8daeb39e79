package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// segment is the stretch between two breaks. It has at most one head.
type segment struct {
	opener item
	items  []item
	// heading is true where a colon follows.
	heading bool
}

// segments cuts a sentence at its breaks. Connectors are left out, since they mean
// nothing, and so is what is said of the person, which is checked on its own.
func segments(items []item) []segment {
	all := []segment{{}}
	for _, it := range items {
		last := &all[len(all)-1]
		switch {
		case it.class == isBreak || it.class == isColon || it.cues.has(cueWith|cueClause|cueOr|cueBreak):
			last.heading = last.heading || it.class == isColon
			if len(last.items) > 0 {
				all = append(all, segment{opener: it})
			} else if !last.opener.cues.has(cueClause) && last.opener.text != ";" {
				last.opener = it
			}
			// Some openers say something too: "s/p", "treated with", "or".
			if last = &all[len(all)-1]; it.cues&^(cueWith|cueClause) != 0 {
				last.items = append(last.items, it)
			}
		case it.class != isConnector && !it.isOfPerson():
			last.items = append(last.items, it)
		}
	}
	for _, s := range all {
		markRoles(s.items)
	}
	return slices.DeleteFunc(all, func(s segment) bool { return len(s.items) == 0 })
}

// markRoles tells each date, amount and name what the cues before it make of it.
func markRoles(items []item) {
	var role cues
	for i := range items {
		it, next := &items[i], item{}
		if i+1 < len(items) {
			next = items[i+1]
		}
		if it.cues.has(dateRoles&^cueLatest) && !itemAt(items, i-1).cues.has(cueSince) {
			role &^= dateRoles &^ cueLatest
		}
		if it.cues.has(cueVerb) && !it.cues.has(cueLink) && !slices.ContainsFunc(items[:i], isHead) && slices.ContainsFunc(items[:i], func(it item) bool { return it.role.has(cueLink) }) {
			role &^= cueLink // "for gout you take"
		}
		if role |= it.cues & (dateRoles | cueLink | cueCauses | cueBy | cueRange | cueNow | extremes); it.cues.has(cueFrom) {
			role &^= cueBy // the 81 of "lower than 81" is no difference
		}
		if it.cues.has(cueUp|cueDown) && !it.cues.has(cueFrom) && next.class == isAmount && !isTally(next) {
			role |= cueBy // "up 2 kg"
		}
		if slices.Contains(it.keys, "prn") && !isDrug(next) && !isDrugClass(next) && next.class == isName {
			role |= cueLink // "PRN nausea"
		}
		switch it.class {
		case isWord:
			it.role = role & cueLink
		case isName:
			if it.role = role & (cueLink | cueCauses); isKind(*it, terms.Ingredient) {
				it.role = 0 // a medicine is never a reason or a reaction
			}
			if next.cues.has(cueMedicine) && next.cues.has(cueNoun) && isKind(*it, terms.Condition) {
				it.role = cueLink // "asthma medicines"
			}
		case isAmount:
			it.role = role & (dateRoles | cueBy | cueRange | cueNow | extremes)
			if next.class == isName && itemAt(items, i+2).cues.has(cueOrdered|cueNoun) && strings.HasSuffix(items[i+2].text, "s") {
				it.role |= cueNoun // "two simvastatin orders"
			}
			if next.cues.has(cueBy) && next.cues.has(cueFrom) {
				it.role, items[i+1].cues = cueBy, next.cues&^cueBy // "3 pounds less than"
			}
			role &^= cueFrom | cueTo | cueBy | cueRange | extremes
		case isFlag:
			it.role = role & cueNow
		case isDate:
			it.role = role & dateRoles
		case isAside:
			markRoles(it.inner)
		}
	}
}

func (it item) isOfPerson() bool {
	return it.class == isSex || it.class == isAge || it.class == isMarital
}

func cuesOf(lists ...[]item) cues {
	var all cues
	for _, items := range lists {
		for _, it := range items {
			all |= it.cues
		}
	}
	return all
}

func where(items []item, keep func(item) bool) []item {
	var kept []item
	for _, it := range items {
		if keep(it) {
			kept = append(kept, it)
		}
	}
	return kept
}

func only(items []item, classes ...class) []item {
	return where(items, func(it item) bool { return slices.Contains(classes, it.class) })
}

// indexOf finds the first item that carries one of the cues, or gives -1.
func indexOf(items []item, some cues) int {
	return slices.IndexFunc(items, func(it item) bool { return it.cues.has(some) })
}

func hasDate(items []item) bool {
	return slices.ContainsFunc(items, func(it item) bool { return it.class == isDate || hasDate(it.inner) })
}

func flatten(items []item) []item {
	var flat []item
	for _, it := range items {
		flat = append(append(flat, it), flatten(it.inner)...)
	}
	return flat
}
