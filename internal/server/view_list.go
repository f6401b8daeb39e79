package server

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/summarizer"
)

// shownItems is how many items a list shows before its expander.
const shownItems = 5

type listView struct {
	ID, Title string
	// Lead says how to read the list.
	Lead string
	// Note says why the list is empty, or that it may be incomplete. Alarm marks the latter.
	Note        string
	Alarm       bool
	Shown, More []factView
}

func (l listView) Count() int { return len(l.Shown) + len(l.More) }

// MoreFlagged counts the readings behind the expander that are out of range.
func (l listView) MoreFlagged() int {
	return len(lists.Where(l.More, func(f factView) bool { return f.Flagged }))
}

// shortened puts all but the first few items behind an expander. A run of flagged readings gets twice the room.
func (l listView) shortened() listView {
	n := shownItems
	for n < min(len(l.Shown), 2*shownItems) && l.Shown[n].Flagged {
		n++
	}
	if len(l.Shown) > n+1 {
		l.Shown, l.More = l.Shown[:n], l.Shown[n:]
	}
	return l
}

func (l listView) withLead(lead string) listView {
	if l.Count() > 0 {
		l.Lead = lead
	}
	return l
}

// lister makes one reader's lists.
type lister struct {
	userChart
	wording
}

func (ls lister) list(id, title string, keep func(*chart.Fact) bool, kinds ...chart.Kind) listView {
	view, facts := listView{ID: id, Title: title}, lists.Where(ls.Of(kinds...), keep)
	if id == "vitals" || id == "results" {
		sortReadings(facts)
	}
	for _, f := range facts {
		inDoubt := ls.inDoubt(f)
		item := newFactView(f, ls.wording, inDoubt || ls.Patient.Deceased || f.Use != nil && summarizer.Stale(f, ls.AsOf))
		if inDoubt && ls.Lay {
			item.Tags = append(item.Tags, tag{"ask the care team", caution})
		}
		view.Shown = append(view.Shown, item)
	}
	return view
}

// inDoubt reports whether following a medicine's directions could mean a double dose, or taking an allergen.
func (ls lister) inDoubt(f *chart.Fact) bool {
	return f.Use != nil && slices.ContainsFunc(ls.Of(chart.DoseConflict, chart.RepeatedIngredient, chart.AllergyConflict), func(clash *chart.Fact) bool {
		return slices.Contains(clash.Insight.About, f)
	})
}

// section is a list of a record's entries, which has to say why it is empty.
// It is incomplete if any of the sections that its entries come from is.
func (ls lister) section(id, title string, kind chart.Kind, keep func(*chart.Fact) bool, from ...fhir.Section) listView {
	view := ls.list(id, title, keep, kind)
	view.explain(ls.userChart, from)
	return view
}

// explain keeps "could not be read" apart from "none recorded" and from "none known".
func (l *listView) explain(ch userChart, from []fhir.Section) {
	unread, withheld := lists.Overlap(ch.Unread(), from), lists.Overlap(ch.Withheld(), from)
	switch {
	case unread && len(l.Shown) == 0 && l.ID == "allergies":
		// The warning that gives the reason comes straight after this list.
		l.Note, l.Alarm = "Unknown. This does not mean that there are none.", true
	case unread && len(l.Shown) == 0:
		l.Note, l.Alarm = "Could not be read. This does not mean that there are none.", true
	case unread:
		l.Note, l.Alarm = "This list may be incomplete.", true
	case withheld && len(l.Shown) == 0:
		l.Note = "Withheld by the patient's sharing preferences. This does not mean that there are none."
	case withheld:
		l.Note = "Some may be withheld by the patient's sharing preferences."
	case len(l.Shown) == 0:
		var notes []string
		for _, f := range ch.Of(chart.NoneKnown, chart.NotRecorded) {
			if slices.Contains(from, f.Section) {
				notes = append(notes, f.Text)
			}
		}
		// A restricted view cannot vouch for an empty list.
		empty := "None recorded."
		if ch.note != "" {
			empty = "Nothing to show in this view."
		}
		l.Note = cmp.Or(strings.Join(notes, " "), empty)
	}
}

func anyFact(*chart.Fact) bool { return true }

func pastFact(f *chart.Fact) bool { return !f.Current() }

// leadingVitals are in the order in which clinicians read them.
var leadingVitals = []string{"blood pressure", "heart rate", "temperature", "oxygen saturation", "weight"}

// sortReadings brings forward what stands out, unless it is a year older than the newest reading.
func sortReadings(facts []*chart.Fact) {
	if len(facts) == 0 {
		return
	}
	recent := facts[0].Latest().Start.Time().AddDate(-1, 0, 0)
	rank := func(f *chart.Fact) int {
		switch e := f.Latest(); {
		case e.Start.Time().Before(recent):
		case e.Value.Critical():
			return -2
		case e.Value.StandsOut():
			return -1
		case slices.Contains(leadingVitals, f.Name):
			return slices.Index(leadingVitals, f.Name)
		}
		return len(leadingVitals)
	}
	slices.SortStableFunc(facts, func(a, b *chart.Fact) int { return rank(a) - rank(b) })
}
