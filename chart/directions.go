package chart

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// A dosage is often written twice, in coded fields and in free text. This file
// tells whether the text repeats the codes, adds to them or contradicts them.

// rewordings bring the usual ways to write a dosage into one form, in this order.
var rewordings = []struct {
	from *regexp.Regexp
	to   string
}{
	{regexp.MustCompile(`(\d) - (\d)`), "$1 to $2"},
	{regexp.MustCompile(` - `), " "},
	{regexp.MustCompile(`\b(bid|bd|b i d)\b`), "2 time daily"},
	{regexp.MustCompile(`\b(tid|tds|t i d)\b`), "3 time daily"},
	{regexp.MustCompile(`\b(qid|qds|q i d)\b`), "4 time daily"},
	{regexp.MustCompile(`\bq ?(\d+) ?h(?:r|our)?\b`), "every $1 hour"},
	{regexp.MustCompile(`\bqod\b|\bevery other day\b`), "every 2 day"},
	{regexp.MustCompile(`\bfor a\b`), "for 1"},
	{regexp.MustCompile(`\b(every|each) (morning|evening|night)\b`), "daily $2"},
	{regexp.MustCompile(`\bqd\b|\b(a|per|every|each) day\b`), "daily"},
	{regexp.MustCompile(`\b(a|per|every|each) (week|month)\b`), "${2}ly"},
	{regexp.MustCompile(`\b1 time (daily|weekly|monthly|every)\b`), "$1"},
	{regexp.MustCompile(`\bprn\b|\b(as|when|if) (needed|required|necessary)\b`), "needed"},
	{regexp.MustCompile(`\b(as|as a) single dose\b`), "for 1 dose"},
}

var (
	sameWords = map[string]string{
		"once": "1 time", "twice": "2 time", "nightly": "daily night", "/": "per",
		"iv": "intravenously", "im": "intramuscularly", "sc": "subcutaneously", "subcut": "subcutaneously",
		"inhale": "inhalation", "hr": "hour", "hrs": "hour",
	}
	// fillers say nothing about how much is taken, or when.
	fillers = strings.Fields("take taking use give administer inject apply insert instil instill by mouth oral orally po the a in at on of and as for")
)

// plainDosage is a dosage's words in one form.
func plainDosage(text string) string {
	var words []string
	for _, t := range terms.Split(text) {
		word := cmp.Or(sameWords[t.Key], t.Key)
		if n := slices.Index(numberWords, word); n >= 0 {
			word = strconv.Itoa(n)
		} else if u := terms.UnitOf(word); isDoseUnit(u) {
			word = strings.ToLower(u.Symbol)
		} else if t.IsMark() && strings.ContainsAny(word, ".,;:()[]") {
			continue
		}
		words = append(words, word)
	}
	plain := strings.Join(words, " ")
	for _, r := range rewordings {
		plain = r.from.ReplaceAllString(plain, r.to)
	}
	return plain
}

func isDoseUnit(u *terms.Unit) bool {
	return u != nil && (isCount(u) || slices.Contains([]string{"mass", "volume", "unit", "mEq", "mmol"}, u.Dimension))
}

// tellingWords are the words of a dosage without its fillers.
func tellingWords(text string) []string {
	return slices.DeleteFunc(strings.Fields(plainDosage(text)), func(word string) bool { return slices.Contains(fillers, word) })
}

// doseKey is equal for dosages that differ only in trivial wording.
func doseKey(u *Use) string {
	return strings.Join(tellingWords(u.Regimen+" "+u.Directions), " ")
}

// saysMore reports whether free text has a telling word that the coded step
// lacks. A word that is not understood counts, but not the product's name.
func saysMore(text, step, product string) bool {
	unused := map[string]int{}
	for _, word := range tellingWords(step) {
		unused[word]++
	}
	// Beside the dose, "10 mg" is the product's strength. Without it, it may be another dose.
	doses := amountsIn(step)
	givesDose := len(doses) > 0 && slices.ContainsFunc(amountsIn(text), doses[0].equals)
	for _, word := range tellingWords(product) {
		if givesDose || wordPattern.MatchString(word) {
			unused[word]++
		}
	}
	return slices.ContainsFunc(tellingWords(text), func(word string) bool {
		unused[word]--
		return unused[word] < 0
	})
}

// qualifier pairs words in free text with what the coded schedule must then say too.
type qualifier struct{ text, coded *regexp.Regexp }

var (
	// rarer are the qualifiers that turn a daily dose into an overdose.
	rarer = []qualifier{
		{regexp.MustCompile(`\bweekly\b|\b(mon|tues|wednes|thurs|fri|satur|sun)day\b`), regexp.MustCompile(`week|[a-z]day\b|every 7 day`)},
		{regexp.MustCompile(`\bmonthly\b`), regexp.MustCompile(`month`)},
		{regexp.MustCompile(`\bevery (other|2 day)\b|\balternat`), regexp.MustCompile(`every (2|48)\b`)},
	}
	conditional = []qualifier{
		{regexp.MustCompile(`\bneeded\b`), regexp.MustCompile(`\bneeded\b`)},
		{regexp.MustCompile(`\b(then|taper\w*|except|hold|withhold|unless|sliding)\b`), regexp.MustCompile(`\bthen\b`)},
	}
	intervalWords = regexp.MustCompile(`(?:(\d+) time )?(?:(daily|weekly|monthly)|every (?:([\d.]+)(?: to [\d.]+)? )?(minute|hour|day|week|month))\b`)
	hoursIn       = map[string]float64{"minute": 1.0 / 60, "hour": 1, "day": 24, "daily": 24, "week": 168, "weekly": 168, "month": 720, "monthly": 720}
)

// lacks reports whether free text has one of the qualifiers and the coded schedule does not.
func lacks(qualifiers []qualifier, text, schedule string) bool {
	text, schedule = plainDosage(text), plainDosage(schedule)
	return slices.ContainsFunc(qualifiers, func(q qualifier) bool { return q.text.MatchString(text) && !q.coded.MatchString(schedule) })
}

// otherSchedule reports whether free text contradicts a coded schedule.
func otherSchedule(text, schedule string) bool {
	if schedule == "" {
		return false
	}
	written, coded := intervalsIn(text), intervalsIn(schedule)
	if len(written) > 0 && len(coded) > 0 && !slices.Contains(written, coded[0]) {
		return true
	}
	return len(coded) > 0 && lacks(slices.Concat(rarer, conditional), text, schedule)
}

// intervalsIn gives the hours between doses for each schedule in a text.
func intervalsIn(text string) []float64 {
	var hours []float64
	for _, m := range intervalWords.FindAllStringSubmatch(plainDosage(text), -1) {
		times, _ := strconv.ParseFloat(cmp.Or(m[1], "1"), 64)
		periods, _ := strconv.ParseFloat(cmp.Or(m[3], "1"), 64)
		hours = append(hours, periods*hoursIn[m[2]+m[4]]/times)
	}
	return hours
}

// otherDose reports whether free text gives amounts of the coded dose's kind,
// other than the product's strength, and the coded dose is not among them.
func otherDose(text, dose, product string) bool {
	written, strengths := amountsIn(text), amountsIn(product)
	return slices.ContainsFunc(amountsIn(dose), func(coded amount) bool {
		rival := func(a amount) bool {
			return a.unit.Dimension == coded.unit.Dimension && !slices.ContainsFunc(strengths, a.equals)
		}
		return !slices.ContainsFunc(written, coded.equals) && slices.ContainsFunc(written, rival)
	})
}
