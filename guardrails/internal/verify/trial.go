package verify

import (
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// trial holds one claim against one fact.
type trial struct {
	*index.Record
	f    *index.Fact
	head lex.Item
	// peers are all the facts that the head names, this one among them.
	peers index.Facts
	// items are what is said, with brackets opened.
	items lex.Items
	// wholeRegimen is set where the claim repeats the medicine's regimen word for word.
	wholeRegimen bool
	// details are those of the fact that it repeats in brackets.
	details []string
	// isOccasion is set where the claim names a time.
	isOccasion bool
	// isRetry is set where the claim was lent words that need not be about it, so that its findings are of no use.
	isRetry bool

	findings  []Finding
	wrongRole bool
	// points are the readings that it gives.
	points []point
	// matched are the entries that its dates and values picked out, and day is that of the last.
	matched []chart.Entry
	day     fhir.Date
	// also are the other facts that a count or a date rests on.
	also index.Facts
}

var (
	allergyWords = lex.NewList("allergy")
	injections   = lex.NewList("injection")
)

func (j *Judge) newTrial(head lex.Item, said lex.Items, f *index.Fact, peers index.Facts) *trial {
	t := &trial{Record: j.record, f: f, head: head, peers: peers, day: j.day}
	if t.day == "" && f.IsReading() && said.Says(cue.From) {
		t.day = f.Latest().Start // "up from 78 kg a year earlier"
	}
	t.unfold(said, false)
	// A reaction says that an allergy is meant, as a word for it would.
	if f.Kind == chart.Allergy && !t.says(cue.Allergy) && (allergyWords.In(head.Text) || t.namesReaction()) {
		t.items = append(t.items, lex.Item{Class: lex.Cue, Cues: cue.Allergy | cue.Noun, Start: head.Start, End: head.End})
	}
	return t
}

// unfold takes the items that say something of the fact, in or out of brackets.
func (t *trial) unfold(items lex.Items, inAside bool) {
	for _, it := range items {
		switch {
		case it.Is(lex.Connector, lex.Pause, lex.Colon, lex.Sex, lex.Age, lex.Marital):
			continue
		case it.Is(lex.Aside):
			t.unfoldAside(it)
			continue
		case it.Is(lex.During, lex.Topic):
			it = it.As(lex.Refused, 0)
		case it.Says(cue.Range) && !inAside && !t.items.Has(lex.Flag):
			it = it.As(lex.Refused, 0) // "the range" would say that the value lies in it
		case inAside && t.f.Use != nil && it.Says(cue.History) && items.Has(lex.Name):
			continue // it is the reason's: "(h/o DVT)"
		case it.Is(lex.Name) && it.GovernedBy == 0 && inAside:
			it.GovernedBy = cue.Relative
		case it.IsPolar():
			it.Cues |= cue.Result
		case t.f.Use != nil && it.Says(cue.Done):
			it.Cues |= cue.Ended
		case t.f.Use != nil && injections.Has(it.Text):
			it.Class, it.Cues, it.Keys = lex.Dosing, 0, []string{"injected"}
		}
		t.items = append(t.items, it)
	}
}

// unfoldAside leaves out each part between semicolons that repeats the fact's own words, which is true as it stands.
func (t *trial) unfoldAside(aside lex.Item) {
	for rest := aside.Inner; len(rest) > 0; {
		part := rest
		if end := rest.Index(func(it lex.Item) bool { return it.Text == lex.Semicolon }); end >= 0 {
			part = rest[:end]
		}
		if rest = rest[min(len(part)+1, len(rest)):]; len(part) == 0 {
			continue
		}
		text := aside.Text[part[0].Start-aside.Start : part.Last().End-aside.Start]
		if u := t.f.Use; u != nil && (text == u.Regimen || text == u.LayRegimen) {
			t.wholeRegimen = true
		} else if t.f.HasDetail(text) {
			t.details = append(t.details, text)
		} else {
			t.unfold(part, true)
		}
	}
}

// run makes the checks that need only this claim. Words come last, since some are true only of the entries that the values pick out.
func (t *trial) run() {
	if t.wrongRole = !t.checkRole(); t.wrongRole {
		return
	}
	t.checkCues()
	t.apply("claim")
	t.checkProduct()
	values, words := t.sortItems()
	t.checkValues(values)
	for _, i := range words {
		switch it := t.items[i]; it.Class {
		case lex.Word:
			t.checkWord(i)
		case lex.Length:
			t.checkLength(it)
		default:
			t.checkName(it)
		}
	}
}

// sortItems gives every item but a cue to one check, or fails it. Words are given by index.
func (t *trial) sortItems() (values lex.Items, words []int) {
	for i, it := range t.items {
		fitsSection := it.Is(lex.Word, lex.Amount) || it.GovernedBy.Has(cue.Link) || it.Is(lex.Date) && t.f.Kind == chart.Encounter
		switch {
		case it.Is(lex.Refused), t.claimsWholeClass(it):
			t.findings = append(t.findings, unknownWord(it))
		case it.Is(lex.Cue):
		case t.head.Is(lex.Cue) && !fitsSection:
			t.fail("unbound", it, "say which one “%s” is about", it.Text)
		case it.Is(lex.Word, lex.Length), it.Is(lex.Name) && (t.head.Is(lex.Cue) || !t.f.HasAnswer(it)):
			words = append(words, i)
		default:
			values = append(values, it)
		}
	}
	return values, words
}

func (t *trial) checkValues(values lex.Items) {
	switch {
	case t.head.Is(lex.Cue) && t.f.Kind != chart.Encounter:
		t.checkSection(values)
	case t.f.IsReading():
		t.checkReadings(values)
	case t.f.Use != nil:
		t.checkEntries(t.checkDosage(values))
	default:
		t.checkEntries(values)
	}
}

func (t *trial) fail(kind string, at lex.Item, format string, args ...any) {
	t.findings = append(t.findings, finding(kind, at, format, args...))
}

func (t *trial) passed() bool { return len(t.findings) == 0 }

func (t *trial) isCloserThan(other *trial) bool {
	return !t.wrongRole && (other.wrongRole || len(t.findings) < len(other.findings))
}

// says reports whether the claim has any of the cues.
func (t *trial) says(some cue.Set) bool { return t.items.Says(some) }

// word returns the first item that carries one of the cues, or else the head.
func (t *trial) word(some cue.Set) lex.Item {
	if i := t.items.Find(some); i >= 0 && t.items[i].Text != "" {
		return t.items[i]
	}
	return t.head
}

// names are all that the claim has, the head last.
func (t *trial) names() lex.Items { return append(t.items.Only(lex.Name), t.head) }

func (t *trial) namesReaction() bool { return t.items.Only(lex.Name).Any(t.f.HasReaction) }

// isComplete reports whether the fact's section was read in full, with nothing hidden.
func (t *trial) isComplete() bool { return t.Chart.Complete(t.f.Section) }

// alike returns the peers of the same kind, less those that are denied where this one is not, or the reverse.
func (t *trial) alike() index.Facts {
	return t.peers.Where(func(p *index.Fact) bool {
		return p.Kind == t.f.Kind && (p.State == chart.Denied) == (t.f.State == chart.Denied)
	})
}

// twins are those of alike that the claim could as well be about: another dose is another medicine.
func (t *trial) twins() index.Facts {
	return t.alike().Where(func(p *index.Fact) bool { return p == t.f || !t.differsInDose(p) })
}

func (t *trial) differsInDose(p *index.Fact) bool {
	return p.Dosage != nil && t.items.Any(func(a lex.Item) bool { return a.Unit != nil && !p.Dosage.IsDose(a) && !p.Dosage.IsStrength(a) })
}

// entries are those that the claim's dates and values picked out, or else the newest.
func (t *trial) entries() []chart.Entry {
	switch {
	case len(t.matched) > 0:
		return t.matched
	case t.f.IsListed():
		return t.f.Entries[:min(len(t.f.Entries), 1)]
	}
	return t.f.Entries[:min(len(t.f.Entries), index.MaxEntries)]
}

// inStatedTime is true of every entry where no date is stated.
func (t *trial) inStatedTime(e chart.Entry) bool {
	dates := t.items.Only(lex.Date)
	return len(dates) == 0 || dates.Any(func(d lex.Item) bool { return d.When.Holds(e.Start) })
}

// speaksOfNow reports whether the claim tells the reader how the fact stands today.
func (t *trial) speaksOfNow() bool {
	isHistory := t.says(cue.Past|cue.History) || t.says(cue.Ordered) && !t.says(cue.Verb|cue.Noun)
	return !isHistory || t.says(cue.Active|cue.Current) || t.Chart.Patient.Deceased
}
