package index

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// Directions in free text count only where they are one dose on one schedule,
// with a site or a purpose at most. Only then are their parts true on their own.

var (
	sites        = lex.NewList("site")
	purposeWords = lex.NewList("purpose")
	episodic     = lex.NewList("episodic")
	perDay       = lex.NewList("per-day")
	dividing     = lex.NewList("dividing")
	conditional  = lex.NewList("conditional")

	unconditional = regexp.MustCompile(lex.NewList("unconditional").Pattern())
	// spelledOut matches the brackets of "2 (two) times", the "total" of "2 tablets (40 mg total)", and SNOMED CT's tag.
	spelledOut = regexp.MustCompile(`(\d) \(` + lex.NewList("spelled-number").Pattern() + `\)| total(\))| \(qualifier value\)`)
)

// takeText reports whether the text was plain enough to take.
func (d *Dosage) takeText(text string, f *Fact) bool {
	items, purposes := cutPurposes(readDirections(text))
	if !d.isPlain(items, f) || dividing.In(text) {
		d.IsConditional = d.IsConditional || conditional.In(unconditional.ReplaceAllString(text, ""))
		return false
	}
	d.take(items)
	d.purposes, d.Site = append(d.purposes, purposes...), append(d.Site, items.Where(isSite)...)
	return true
}

// readDirections lowers text that is all in capitals, in which no word is an abbreviation for that.
func readDirections(text string) lex.Items {
	if text == strings.ToUpper(text) {
		text = strings.ToLower(text)
	}
	return read.Settle(read.Plain(spelledOut.ReplaceAllString(text, "$1$2"))).Flat().Without(lex.Aside)
}

// complaintWords are the roots of every condition's name.
var complaintWords = sync.OnceValue(func() *reword.Wording {
	names := slices.Clone(purposeWords.Phrases())
	for _, c := range terms.Builtin().Concepts() {
		if c.Kind == terms.Condition {
			names = append(names, c.Names...)
		}
	}
	return reword.Words(names...)
})

func isComplaint(it lex.Item) bool {
	return (it.IsKind(terms.Condition, terms.Test) || it.Is(lex.Word, lex.Flag) && complaintWords().Has(it.Text)) && !episodic.In(it.Text)
}

// cutPurposes takes out what a medicine is for: "for anxiety, mood and sleep".
// A word that is no part of any complaint stays, and so leaves the directions unread.
func cutPurposes(items lex.Items) (rest lex.Items, purposes []string) {
	inPurpose := false
	for _, it := range items {
		switch {
		case it.Says(cue.Link), inPurpose && (it.Is(lex.Pause) && it.Text != "." || it.Says(cue.Or)):
			inPurpose, purposes = true, append(purposes, "")
		case inPurpose && (it.Is(lex.Connector) || isComplaint(it)):
			purposes[len(purposes)-1] = strings.TrimSpace(purposes[len(purposes)-1] + " " + it.Text)
		default:
			if inPurpose && it.Is(lex.Name) {
				it.Class = lex.Refused
			}
			inPurpose, rest = false, append(rest, it)
		}
	}
	return rest, slices.DeleteFunc(purposes, func(text string) bool { return text == "" })
}

func (d *Dosage) isPlain(items lex.Items, f *Fact) bool {
	keys := items.Keys(lex.Dosing)
	asNeeded := slices.Contains(keys, lex.AsNeeded)
	for i, it := range items {
		isLimit := it.Cues == cue.May && asNeeded
		// Neither "1 1/2" nor "5 days a week" means what its parts do.
		isCompound := it.IsPair() && it.Unit == nil || it.Is(lex.Length) && items.At(i+1).IsFrequency()
		if isCompound || !isSite(it) && !isLimit && !f.isPlainWord(it, items.At(i-1)) {
			return false
		}
	}
	doses := d.dosesIn(items)
	return agree(doses) && d.addsUp(doses) && len(items.Only(lex.Length)) <= 1 && d.isOneSchedule(items, doses)
}

// isOneSchedule reports whether every dose that the directions give is taken alike.
func (d *Dosage) isOneSchedule(items, doses lex.Items) bool {
	keys := items.Keys(lex.Dosing)
	often, times := frequencies(keys), max(len(TimesOfDay(keys)), len(lists.Where(keys, IsClock)))
	counts := doses.Where(lex.Item.IsCount)
	given := max(len(counts), len(doses.Where(func(a lex.Item) bool { return a.Measures("mass") })))
	switch {
	case len(slices.Compact(slices.Clone(often))) > 1, given > 1 && given != times:
		return false
	case items.Any(func(it lex.Item) bool { return perDay.Has(it.Text) }):
		// Several tablets, or a limit, may be a whole day's.
		return times <= 1 && !items.Says(cue.May) && !doses.Any(d.isSeveral)
	}
	// Of two times of day, one may be the regular or the daily one.
	return times <= 1 || !slices.Contains(keys, lex.AsNeeded) && (!slices.Contains(often, Daily) || len(often) == times)
}

func (d *Dosage) isSeveral(dose lex.Item) bool {
	return dose.IsCount() && dose.Numbers[0] > 1 || dose.Measures("mass") && len(d.Strengths) > 0 && !d.IsStrength(dose)
}

func (f *Fact) isPlainWord(it, before lex.Item) bool {
	switch it.Class {
	case lex.Name:
		return f.Words.Has(it.Text) || it.Covers(f.Means...)
	case lex.Word:
		return f.Words.Has(it.Text) || terms.UnitOf(it.Text) != nil
	case lex.Date:
		return before.Is(lex.Colon) || before.Says(cue.Start)
	case lex.Cue:
		return it.Cues.Within(cue.Verb | cue.Medicine | cue.Taking | cue.Start | cue.Planned)
	}
	return it.Is(lex.Connector, lex.Pause, lex.Colon, lex.Amount, lex.Dosing, lex.Length)
}

func isSite(it lex.Item) bool {
	return sites.HasRoot(lex.RootOf(it.Text)) && !strings.Contains(it.Text, " ")
}

// addsUp holds a count and a mass against the strength, since the mass may be a whole day's.
func (d *Dosage) addsUp(doses lex.Items) bool {
	count, mass := doses.Index(lex.Item.IsCount), doses.Index(func(a lex.Item) bool { return a.Measures("mass") })
	return count < 0 || mass < 0 || d.areOneDose(doses[mass], doses[count])
}

// dosesIn leaves out the strength where it stands beside a count: "two 20 mg tablets".
func (d *Dosage) dosesIn(items lex.Items) lex.Items {
	amounts := items.Only(lex.Amount)
	return amounts.Where(func(a lex.Item) bool { return !amounts.Any(lex.Item.IsCount) || !d.IsStrength(a) })
}

// agree reports whether amounts can all be one dose: "1,000 mcg (2 mL)".
func agree(amounts lex.Items) bool {
	return !amounts.Any(func(a lex.Item) bool {
		return amounts.Any(func(b lex.Item) bool { return dimension(a) == dimension(b) && !SameAmount(a, b) })
	})
}

func dimension(a lex.Item) string {
	switch {
	case a.IsCount():
		return "count"
	case a.Unit == nil:
		return ""
	}
	return a.Unit.Dimension
}
