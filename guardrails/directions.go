package guardrails

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/terms"
)

// spelledOut matches the brackets of "2 (two) times", and the "total" of "2 tablets (40 mg total)".
var spelledOut = regexp.MustCompile(`(\d) \((?:one|two|three|four|five|six|eight|twelve)\)| total(\))`)

// readDirections lowers text that is all in capitals, in which no word is an abbreviation for that.
func readDirections(text string) []item {
	if text == strings.ToUpper(text) {
		text = strings.ToLower(text)
	}
	text = spelledOut.ReplaceAllString(text, "$1$2")
	var items []item
	for _, it := range flatten(settleSmallWords(tag(text, &recordNames{}))) {
		if it.class != isAside {
			items = append(items, it)
		}
	}
	return items
}

// conditionWords are the roots of every condition's name.
var conditionWords = sync.OnceValue(func() *wording {
	names := []string{"prevention prophylaxis control"}
	for _, c := range terms.Builtin().Concepts() {
		if c.Kind == terms.Condition {
			names = append(names, c.Names...)
		}
	}
	return wordsOf(names...)
})

// episodic marks a purpose that makes a medicine one to take when needed, without saying so.
var episodic = regexp.MustCompile(`(?i)breakthrough|attack|flare|episode|onset|rescue|severe|worse|weekend|night|morning|hour|day|week`)

var conditional = regexp.MustCompile(`(?i)\b(only (if|when|on)|unless [^o]\w*|except|hold|skip)\b`)

// cutPurposes takes out what a medicine is for: "for anxiety, mood and sleep".
// A word that is no part of any complaint stays, and so leaves the directions unread.
func cutPurposes(items []item) (rest []item, purposes []string) {
	inPurpose := false
	for _, it := range items {
		isComplaint := isKind(it, terms.Condition, terms.Test) || (it.class == isWord || it.class == isFlag) && conditionWords().has(it.text)
		switch {
		case it.cues.has(cueLink), inPurpose && (it.class == isBreak && it.text != "." || it.cues.has(cueOr)):
			inPurpose, purposes = true, append(purposes, "")
		case inPurpose && (it.class == isConnector || isComplaint && !episodic.MatchString(it.text)):
			purposes[len(purposes)-1] = strings.TrimSpace(purposes[len(purposes)-1] + " " + it.text)
		default:
			if inPurpose && it.class == isName {
				it.class = isRefused
			}
			inPurpose, rest = false, append(rest, it)
		}
	}
	return rest, slices.DeleteFunc(purposes, func(text string) bool { return text == "" })
}

// isPlain reports whether free text is one dose on one schedule and nothing
// else. Only then are its parts true on their own.
func (d *dosage) isPlain(items []item, f *fact) bool {
	keys := keysOf(items)
	for i, it := range items {
		if isSite(it) || it.cues == cueMay && slices.Contains(keys, "prn") {
			continue
		}
		switch it.class {
		case isConnector, isBreak, isColon, isAmount, isDosing, isLength:
		case isName:
			if !f.hasWords(it.text) && !covers(it, f.concepts) {
				return false
			}
		case isDate:
			if itemAt(items, i-1).class != isColon && !itemAt(items, i-1).cues.has(cueStart) {
				return false
			}
		case isCue:
			if it.cues&^(cueVerb|cueMedicine|cueTaking|cueStart|cuePlanned) != 0 && it.text != "end" {
				return false
			}
		default:
			if it.class != isWord || !f.hasWords(it.text) && terms.UnitOf(it.text) == nil {
				return false
			}
		}
	}
	often, times := slices.Compact(frequencies(keys)), timesOfDay(keys)
	if slices.Contains(keys, "prn") && len(times) > 1 {
		return false // one of the doses may be regular
	}
	return agree(d.dosesIn(items)) && d.addsUp(d.dosesIn(items)) && len(only(items, isLength)) <= 1 && len(often) <= 1 &&
		(len(times) <= 1 || !slices.Contains(often, "1/24") || len(frequencies(keys)) == len(times))
}

func isSite(it item) bool {
	return it.text == "into" || labelWords().site[rootOf(it.text)] && !strings.Contains(it.text, " ")
}

// addsUp holds a count and a mass against the strength, since the mass may be a whole day's.
func (d *dosage) addsUp(doses []item) bool {
	counts, masses := where(doses, isCount), where(doses, func(a item) bool { return a.unit != nil && a.unit.Dimension == "mass" })
	return len(counts) == 0 || len(masses) == 0 || (&dosage{strengths: d.strengths, doses: counts[:1]}).isDose(masses[0])
}

// dosesIn leaves out the strength where it stands beside a count: "two 20 mg tablets".
func (d *dosage) dosesIn(items []item) []item {
	amounts := only(items, isAmount)
	return where(amounts, func(a item) bool { return !slices.ContainsFunc(amounts, isCount) || !d.isStrength(a) })
}

// agree reports whether amounts can all be one dose: "1,000 mcg (2 mL)".
func agree(amounts []item) bool {
	for _, a := range amounts {
		for _, b := range amounts {
			if alike := isCount(a) && isCount(b) || !isCount(a) && !isCount(b) && a.unit.Dimension == b.unit.Dimension; alike && !sameAmount(a, b) {
				return false
			}
		}
	}
	return true
}
