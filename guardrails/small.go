package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// settleSmallWords gives each preposition the meaning that its neighbours call
// for. One that has no work to do becomes a connector.
func settleSmallWords(items []item) []item {
	all := flatten(items)
	changes := cuesOf(all).has(directions | cueTo | cueEndDate | cueHighest | cueLowest)
	hasValue := slices.ContainsFunc(all, func(it item) bool { return it.class == isAmount || it.class == isFlag || it.isAnswer() })
	var previous item
	inReason := false
	for i := range items {
		it := &items[i]
		it.inner = settleSmallWords(it.inner)
		next := itemAt(items, significant(items, i+1))
		matters := true
		switch strings.ToLower(it.text) {
		case "on":
			if matters = introducesTreatment(items[i+1:]); isDrug(next) && (previous.class == isName && !isDrug(previous) || previous.class == isAmount) {
				it.cues |= cueBreak // "hypothyroid on levothyroxine"
			}
		case "treated with", "managed with":
			if isKind(next, terms.Procedure) && !isKind(next, terms.Ingredient, terms.Class) {
				it.cues = it.cues&^(cueMedicine|cueTaking) | cueHistory
			}
		case "present":
			matters = !next.cues.has(cueSince) && next.class != isLength
		case "for":
			matters = leadsToReason(items[i+1:]) && !isPolar(previous) && previous.cues != cueResult
		case "to":
			matters = next.class == isAmount || next.class == isDate || next.class == isFlag || next.cues.has(cueHighest|cueLowest)
		case "by":
			matters = next.class == isAmount
		case "from":
			if matters = next.class != isDate || changes; next.class == isName || next.class == isWord {
				it.cues = cueLink
			}
		case "or":
			// It lists reasons or what is "no longer" so, or gives a value again in another unit.
			if matters = next.class != isAmount || next.unit == nil; inReason || slices.ContainsFunc(items[:i], isNoLonger) {
				it.class, it.cues = isBreak, 0
			}
		case "-", "–":
			if previous.class == isDate && next.class == isDate && itemAt(items, i-1).end == it.start {
				it.class, it.cues = isCue, cueTo
			}
		case "stayed":
			if next.class == isLength {
				it.cues = cueVerb | cuePast
			}
		case "active", "current":
			matters = !isUndone(items, i)
		case "inactive", "stopped", "resolved", "no longer":
			if isUndone(items, i) {
				it.class, it.cues = isRefused, 0
			}
		case ",":
			// The comma of "a severe, sudden reaction" divides nothing.
			matters = previous.class != isWord || next.class != isName || !strings.EqualFold(itemAt(items, i-2).text, "a")
		case "of", ":":
			if followsDeath(items[:i]) && next.class == isName {
				it.class = isRefused // the chart holds no cause of death
			}
		case "grew":
			if next.class == isName {
				*it = item{class: isColon, start: it.start, end: it.end, text: it.text} // as a culture does
			}
		case "baby":
			if strings.EqualFold(next.text, "aspirin") {
				it.class, it.keys = isDosing, []string{"low-dose"}
			}
		case "over":
			matters = next.class != isLength && !isTally(next)
		case "declined":
			if hasValue && !cuesOf(items).has(cueVaccine) {
				it.cues = cueVerb | cueDown
			}
		case "one":
			// "The last one", and "one in 2016 and one in 2018".
			matters = !previous.cues.has(cueLatest|cueSince) && next.class != isDate || previous.class == isName
		case "marked":
			if next.class != isCue && next.class != isFlag {
				it.class = isWord // "marked anemia"
			}
		case "both":
			if labelWords().paired[rootOf(next.text+" .")] {
				it.class, it.cues = isWord, 0 // "both knees"
			}
		}
		if isBareAge(items, i) {
			it.class, it.keys = isAge, []string{"year"}
		}
		// In "positive for COVID-19", the disease names its test. A lasting infection can be there
		// though one test for it is negative.
		if it.class == isName && isPolar(previous) && (previous.keys[0] == "positive" || !isMajor(*it)) {
			if test := terms.Builtin().Exact(it.text+" test", terms.Test); test != nil {
				it.concepts = []*terms.Concept{test}
			}
		}
		// A hint is no name where there is no value to go with it.
		if it.fit == hinted && len(it.concepts) == 0 && !hasValue {
			it.class = isWord
		}
		if !matters {
			it.class, it.cues = isConnector, 0
		}
		if it.class != isConnector {
			inReason = it.cues.has(cueLink) || slices.Contains(it.keys, "prn") || inReason && !isDrug(*it) && !it.cues.has(cueVerb|cueNegation)
			previous = *it
		}
	}
	return items
}

func followsDeath(before []item) bool {
	before = where(before, func(it item) bool { return it.class != isConnector && it.class != isBreak && it.class != isDate })
	return itemAt(before, len(before)-1).class == isDeath
}

func isUndone(items []item, i int) bool {
	before := where(items[:i], func(it item) bool { return it.class != isConnector && it.cues != cueListed })
	return isNoLonger(itemAt(before, len(before)-1))
}

func isNoLonger(it item) bool { return strings.EqualFold(it.text, "no longer") }

// isBareAge reads the number of "woman of 61", "male, 54" and "you are 47".
func isBareAge(items []item, i int) bool {
	it, after := items[i], itemAt(items, i+1)
	if it.class != isAmount || it.unit != nil || it.sep != "" || isTally(it) || after.class != isBreak && !after.cues.has(cueWith) {
		return false
	}
	before := where(items[:i], func(it item) bool { return it.class != isConnector && it.class != isBreak })
	return len(before) > 0 && !slices.ContainsFunc(before, func(it item) bool { return it.class != isSex && !it.cues.has(cueNow) })
}

// introducesTreatment tells "on 5 mg of warfarin" and "on dialysis" from "on 3 May" and "on a blood test".
func introducesTreatment(rest []item) bool {
	next := itemAt(rest, slices.IndexFunc(rest, func(it item) bool { return it.class != isConnector && it.class != isAmount && it.class != isDosing }))
	return next.cues.has(cueMedicine) || (isDrug(next) || isKind(next, terms.Class, terms.Procedure)) && !isKind(next, terms.Test)
}

// leadsToReason tells "for gout" from "for you", "for 7 days" and "the directions for warfarin".
func leadsToReason(rest []item) bool {
	at := significant(rest, 0)
	next := itemAt(rest, at)
	if name := itemAt(rest, at+1); next.cues.has(states) && name.class == isName {
		next = name
	}
	return next.class == isWord || next.class == isCue || next.class == isFlag || next.class == isName && !isKind(next, terms.Ingredient)
}

// significant returns the index of the first item from i on that is more than a connector.
func significant(items []item, i int) int {
	for i < len(items) && items[i].class == isConnector {
		i++
	}
	return i
}

// itemAt gives a break past either end.
func itemAt(items []item, i int) item {
	if i < 0 || i >= len(items) {
		return item{class: isBreak}
	}
	return items[i]
}

// isPolar reports whether an item says "positive" or "negative".
func isPolar(it item) bool {
	return it.class == isFlag && (it.keys[0] == "positive" || it.keys[0] == "negative")
}
