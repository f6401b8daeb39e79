package insights

import (
	"fmt"
	"math"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

// gapFinder holds the rules against one chart.
type gapFinder struct {
	*gapRules
	chart *chart.Chart
	today int
	seen  map[string][]sighting
	// quiet is set where the record holds no procedures or immunizations at all.
	quiet bool

	gaps, notes []*chart.Fact
	// unread are the sections that left a rule undecided.
	unread []fhir.Section
}

var gapCheck = []chart.Check{chart.CheckCareGaps}

func (g *gapRules) find(c *chart.Chart) []*chart.Fact {
	if c.Patient.BirthDate == "" {
		return []*chart.Fact{unchecked(chart.Skipped{Checks: gapCheck, Wholly: true}, "Preventive care could not be checked, since the record gives no birth date.", "")}
	}
	f := &gapFinder{gapRules: g, chart: c, today: dayNumber(c.AsOf), seen: map[string][]sighting{}}
	f.quiet = isBlank(c, fhir.Procedures) && isBlank(c, fhir.Immunizations) && c.Complete(fhir.Procedures) && c.Complete(fhir.Immunizations)
	for _, name := range g.Unless {
		if found := f.sightings(name); len(found) > 0 {
			return []*chart.Fact{unchecked(chart.Skipped{Checks: gapCheck}, "Preventive care rules do not apply, since the record shows "+name+".", "", found[0].fact)}
		}
	}
	for _, rule := range g.Rules {
		f.apply(rule)
	}
	slices.SortStableFunc(f.gaps, func(a, b *chart.Fact) int {
		x, y := a.Insight.Due, b.Insight.Due
		switch {
		case x.Urgent && !y.Urgent:
			return -1
		case y.Urgent && !x.Urgent:
			return 1
		}
		return y.DaysOverdue - x.DaysOverdue
	})
	if slices.ContainsFunc(f.gaps, func(gap *chart.Fact) bool { return gap.Insight.Due.Quiet }) {
		f.gaps = append(f.gaps, &chart.Fact{
			Kind: chart.CareGapNote, Insight: &chart.Insight{},
			Text:    "The record holds no procedures or immunizations, so it cannot show whether screening and vaccines are up to date.",
			LayText: "This record lists no procedures or vaccines, so it cannot show whether screening and vaccines are up to date.",
		})
	}
	return slices.Concat(f.gaps, f.notes, f.unreadNote())
}

func (f *gapFinder) sightings(name string) []sighting {
	found, ok := f.seen[name]
	if !ok {
		found = f.Sets[name].find(f.chart)
		f.seen[name] = found
	}
	return found
}

func (f *gapFinder) allSeen(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return len(f.sightings(name)) == 0 })
}

func (f *gapFinder) apply(rule gapRule) {
	if slices.ContainsFunc(rule.Unless, f.allSeen) {
		return
	}
	who, doubt := f.groupFor(rule)
	if who == nil {
		return
	}
	var about []*chart.Fact
	if who.With != "" {
		about = append(about, f.sightings(who.With)[0].fact)
	}
	best, undated := f.bestCover(rule.MetBy)
	series := best == nil && len(rule.BegunBy) > 0
	if series {
		if best, undated = f.bestCover(rule.BegunBy); best != nil {
			// A dose in childhood is not overdue before the rule applies.
			best.until = max(best.until, dayNumber(f.birthday(who.From, true)))
		}
	}
	switch {
	case best != nil && f.today <= best.until:
	case f.blockedByUnread(rule):
	case doubt != "":
		f.note(rule, doubt, about...)
	case undated != nil:
		f.note(rule, "the entry for "+undated.Name+" has no date", append(about, undated)...)
	default:
		f.gaps = append(f.gaps, f.gap(rule, *who, best, series, append(f.chart.Of(chart.Person), about...)))
	}
}

func (f *gapFinder) note(rule gapRule, reason string, about ...*chart.Fact) {
	f.notes = append(f.notes, unchecked(chart.Skipped{Checks: gapCheck}, prose.Heading(rule.Name)+" could not be checked, since "+reason+".", "", about...))
}

// groupFor returns the first group that the patient is in, or else one that they may
// be in, with what leaves that open.
func (f *gapFinder) groupFor(rule gapRule) (found *group, doubt string) {
	for _, who := range rule.Who {
		sex := f.chart.Patient.Gender
		// A partial birth date may put the patient in the group at only one of its ends.
		ifOldest, ifYoungest := f.isAged(who.From, who.To, false), f.isAged(who.From, who.To, true)
		switch sexKnown := sex == "female" || sex == "male"; {
		case !ifOldest && !ifYoungest, who.Sex != "" && sexKnown && sex != who.Sex:
		case who.With != "" && len(f.sightings(who.With)) == 0:
			f.leaveOpen([]string{who.With})
		case who.Sex != "" && !sexKnown:
			found, doubt = &who, "the record does not give the sex as female or male"
		case !ifOldest || !ifYoungest:
			found, doubt = &who, "the birth date is not exact"
		default:
			return &who, ""
		}
	}
	return found, doubt
}

// birthday is when the patient reaches an age, at the earliest or the latest that the birth date allows.
func (f *gapFinder) birthday(years float64, latest bool) fhir.Date {
	born := f.chart.Patient.BirthDate.Time()
	if latest {
		born = dateOf(dayNumber(f.chart.Patient.BirthDate)).Time()
	}
	return dateOf(int(born.AddDate(0, int(math.Round(years*12)), 0).Unix() / secondsPerDay))
}

func (f *gapFinder) isAged(from float64, to int, latest bool) bool {
	return dayNumber(f.birthday(from, latest)) <= f.today && (to == 0 || f.today < dayNumber(f.birthday(float64(to+1), latest)))
}

// cover is how long an option's evidence lasts.
type cover struct {
	sighting
	interval, until int
}

// doseSpacing is the least time between two doses of a series, in days. Closer
// entries are one dose recorded twice.
const doseSpacing = 24

// bestCover returns the option that lasts longest, and evidence that might last longer if it had a date.
func (f *gapFinder) bestCover(options []option) (best *cover, undated *chart.Fact) {
	for _, o := range options {
		if !f.isAged(o.From, 0, false) || slices.ContainsFunc(o.Evidence, func(name string) bool { return countDoses(f.sightings(name)) < max(o.Doses, 1) }) {
			continue
		}
		c := &cover{interval: yearDays(o.Years), until: math.MaxInt}
		for _, name := range o.Evidence {
			found := f.sightings(name)
			if last := found[len(found)-1]; last.date == "" && o.Years > 0 {
				undated = last.fact
			}
			if until := dayNumber(found[0].date) + c.interval; o.Years > 0 && until < c.until {
				c.sighting, c.until = found[0], until
			}
		}
		if (o.Years == 0 || c.date != "") && (best == nil || c.until > best.until) {
			best = c
		}
	}
	return best, undated
}

func countDoses(found []sighting) int {
	count, last := 0, math.MaxInt
	for _, s := range found {
		if day := dayNumber(s.date); !isDay(s.date) || day <= last-doseSpacing {
			count, last = count+1, day
		}
	}
	return count
}

// blockedByUnread reports whether the rule's evidence or exclusions may be in what could not be read.
func (f *gapFinder) blockedByUnread(rule gapRule) bool {
	names := slices.Concat(rule.Unless...)
	for _, o := range slices.Concat(rule.MetBy, rule.BegunBy) {
		names = append(names, o.Evidence...)
	}
	return f.leaveOpen(names)
}

// leaveOpen notes the unread sections in which the named sets could have entries, and reports whether there are any.
func (f *gapFinder) leaveOpen(names []string) (open bool) {
	for _, name := range names {
		for _, section := range lists.Where(f.Sets[name].In, func(s fhir.Section) bool { return !f.chart.Complete(s) }) {
			f.unread, open = append(f.unread, section), true
		}
	}
	return open
}

// unreadNote names no rule, since which ones apply can tell of a restricted condition.
func (f *gapFinder) unreadNote() []*chart.Fact {
	unread := lists.Where(fhir.Sections(), func(s fhir.Section) bool { return slices.Contains(f.unread, s) })
	if len(unread) == 0 {
		return nil
	}
	var names []string
	for _, section := range unread {
		names = append(names, string(section))
	}
	evidence := []fhir.Section{fhir.Procedures, fhir.Immunizations, fhir.Observations}
	wholly := len(f.gaps) == 0 && !slices.ContainsFunc(evidence, func(s fhir.Section) bool { return f.chart.Complete(s) || !isBlank(f.chart, s) })
	text := fmt.Sprintf("%s could not be checked, since the %s could not be read in full.", prose.Either(wholly, "Preventive care", "Some preventive care"), prose.JoinAnd(names))
	return []*chart.Fact{unchecked(chart.Skipped{Checks: gapCheck, Wholly: wholly, Unread: unread}, text, "")}
}
