package phr

import (
	"regexp"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
)

// moment is an edge of a date. One with no time zone is a reading of the clock.
type moment struct {
	time.Time
	zoned bool
}

// compare goes by the clock as it was written unless both have a zone, so that a
// reading taken late on the 5th is found under the 5th.
func (m moment) compare(other moment) int {
	if m.zoned && other.zoned {
		return m.Compare(other.Time)
	}
	return m.clock().Compare(other.clock())
}

func (m moment) clock() time.Time {
	_, offset := m.Zone()
	return m.Add(time.Duration(offset) * time.Second)
}

// span runs from its start up to, but not including, its end.
type span struct{ start, end moment }

var always = span{moment{Time: time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)}, moment{Time: time.Date(10001, 1, 1, 0, 0, 0, 0, time.UTC)}}

func (s span) contains(other span) bool {
	return s.start.compare(other.start) <= 0 && s.end.compare(other.end) >= 0
}

func (s span) overlaps(other span) bool {
	return s.start.compare(other.end) < 0 && s.end.compare(other.start) > 0
}

func instant(t time.Time) span { return span{moment{t, true}, moment{t.Add(time.Nanosecond), true}} }

var dateForm = regexp.MustCompile(`^\d{4}(-\d\d(-\d\d(T\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d)?)?)?)?$`)

// parseDate reads a date of any precision as all the time that it covers.
func parseDate(text string) (span, bool) {
	parts := dateForm.FindStringSubmatch(text)
	if parts == nil {
		return span{}, false
	}
	zone, fraction := parts[6], parts[5]
	layout := "2006-01-02T15:04:05"[:len(text)-len(zone)-len(fraction)]
	if zone != "" {
		layout += "Z07:00"
	}
	start, err := time.Parse(layout, text)
	var end time.Time
	switch {
	case fraction != "":
		step := time.Second
		for range fraction[1:] {
			step /= 10
		}
		end = start.Add(step)
	case parts[4] != "":
		end = start.Add(time.Second)
	case parts[3] != "":
		end = start.Add(time.Minute)
	case parts[2] != "":
		end = start.AddDate(0, 0, 1)
	case parts[1] != "":
		end = start.AddDate(0, 1, 0)
	default:
		end = start.AddDate(1, 0, 0)
	}
	return span{moment{start, zone != ""}, moment{end, zone != ""}}, err == nil
}

// queryDate also takes a zone whose "+" was not escaped, and so arrived as a space.
func queryDate(text string) (span, bool) { return parseDate(strings.Replace(text, " ", "+", 1)) }

// recordDate falls back on the day of a time that is not quite FHIR's.
func recordDate(date fhir.Date) (span, bool) {
	if s, ok := parseDate(string(date)); ok {
		return s, true
	}
	return parseDate(string(date.Day()))
}

// spanOf reads a date, or a Period, whose missing ends are open.
func spanOf(raw jsontext.Value) (span, bool) {
	if raw.Kind() == '"' {
		return recordDate(decode[fhir.Date](raw))
	}
	period, whole := decode[fhir.Period](raw), always
	start, hasStart := recordDate(period.Start)
	end, hasEnd := recordDate(period.End)
	if hasStart {
		whole.start = start.start
	}
	if hasEnd {
		whole.end = end.end
	}
	return whole, hasStart || hasEnd
}

// prefixes are FHIR's ways of setting a date that is asked for against an entry's.
var prefixes = map[string]func(asked, entry span) bool{
	"eq": span.contains,
	"ne": func(asked, entry span) bool { return !asked.contains(entry) },
	"gt": func(asked, entry span) bool { return entry.end.compare(asked.end) > 0 },
	"lt": func(asked, entry span) bool { return entry.start.compare(asked.start) < 0 },
	"ge": func(asked, entry span) bool { return entry.end.compare(asked.end) > 0 || asked.contains(entry) },
	"le": func(asked, entry span) bool { return entry.start.compare(asked.start) < 0 || asked.contains(entry) },
	"sa": func(asked, entry span) bool { return entry.start.compare(asked.end) >= 0 },
	"eb": func(asked, entry span) bool { return entry.end.compare(asked.start) <= 0 },
	"ap": span.overlaps, // once widened
}

// widened adds a tenth of the time between the date and now on each side, as FHIR suggests for "ap".
func (s span) widened(now time.Time) span {
	margin := now.Sub(s.start.Time).Abs() / 10
	s.start.Time, s.end.Time = s.start.Add(-margin), s.end.Add(margin)
	return s
}
