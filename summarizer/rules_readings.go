package summarizer

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/prompts"
)

// usualOrder is the order in which clinicians read these, after anything flagged.
var usualOrder = []string{"blood pressure", "heart rate", "temperature", "oxygen saturation", "weight", "BMI"}

func readingRank(f *chart.Fact) int {
	switch i := slices.Index(usualOrder, f.Name); {
	case f.Latest().Value.Critical():
		return -2
	case f.Latest().Value.StandsOut():
		return -1
	case i >= 0:
		return i
	case f.Tagged("key"):
		return len(usualOrder)
	}
	return len(usualOrder) + 1
}

// longestPhrase leaves a paragraph of free text to the lists, in bytes.
const longestPhrase = 120

// readings gives the latest value of each measure, a sentence for each day.
func (w *rulesWriter) readings(heading string, facts []*chart.Fact) {
	facts = lists.Where(facts, func(f *chart.Fact) bool {
		return f.Latest().Value.Flagged() || len(f.Latest().Value.Text) <= longestPhrase && len(f.Name) <= longestPhrase/2
	})
	most := 6
	if w.Type != prompts.Brief {
		most = perList
	}
	slices.SortStableFunc(facts, func(a, b *chart.Fact) int { return readingRank(a) - readingRank(b) })
	if w.Type != prompts.Detailed {
		// Height and the like are left to the lists, where there is anything more telling.
		if telling := lists.Where(facts, func(f *chart.Fact) bool { return readingRank(f) <= len(usualOrder) }); len(telling) > 0 {
			facts = telling
		}
	}
	// A flagged reading is worth more room than an ordinary one.
	flagged := len(lists.Where(facts, func(f *chart.Fact) bool { return f.Latest().Value.StandsOut() }))
	critical := len(lists.Where(facts, func(f *chart.Fact) bool { return f.Latest().Value.Critical() }))
	facts = facts[:min(len(facts), max(most, critical, min(flagged, 2*most)))]
	leadsTo := prose.Either(flagged > len(facts), " include", ":")
	day := func(f *chart.Fact) string { return string(f.Latest().Start.Day()) }
	days := groupBy(facts, day)
	slices.SortStableFunc(days, func(a, b []*chart.Fact) int { return strings.Compare(day(b[0]), day(a[0])) })
	for _, group := range days {
		date := group[0].Latest().Start
		if !w.lay() {
			w.list(prose.Capitalise(heading)+prose.When(date != "", " "+w.on(date))+leadsTo, group, func(f *chart.Fact) string {
				v := f.Latest().Value
				return f.Name + " " + w.value(v) + aside(prose.When(v.Flagged(), v.Flag), prose.When(v.Preliminary, "preliminary"), w.earlier(f))
			})
			continue
		}
		// A remark in brackets makes a reading long enough for a sentence of its own.
		together := 2
		if w.since != "" || slices.ContainsFunc(group, func(f *chart.Fact) bool { return f.Latest().Value.Flagged() }) {
			together = 1
		}
		for some := range slices.Chunk(group, together) {
			var phrases []string
			for _, f := range some {
				v := f.Latest().Value
				phrases = append(phrases, w.address("your ")+f.Lay+prose.When(v.Answer != nil, " result")+" was "+w.value(v)+aside(layFlags[v.Flag], prose.When(v.Preliminary, "preliminary"), w.earlier(f)))
			}
			w.say(prose.Capitalise(prose.When(date != "", w.on(date)+", ")+prose.JoinAnd(phrases))+".", some...)
		}
	}
}

var layFlags = map[string]string{
	"high": "above the normal range", "low": "below the normal range", "abnormal": "outside the normal range",
	"critically high": "far above the normal range", "critically low": "far below the normal range",
}

func (w *rulesWriter) value(v *chart.Value) string {
	if v.Answer != nil {
		return "“" + v.Text + "”"
	}
	return prose.Either(w.lay(), v.LayText(), v.Text)
}

// earlier gives the last reading up to the previous visit, in a summary of changes.
func (w *rulesWriter) earlier(f *chart.Fact) string {
	for _, e := range f.Entries[1:] {
		if w.since != "" && e.Start != "" && !w.since.Before(e.Start) {
			return "earlier " + w.value(e.Value) + " " + w.on(e.Start)
		}
	}
	return ""
}
