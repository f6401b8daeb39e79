package fhir

import "time"

// Date is a FHIR date, dateTime or instant as the record wrote it, so that it
// keeps its precision and its time zone. It is empty when the record gives none.
type Date string

// Day returns the date without its time: YYYY, YYYY-MM or YYYY-MM-DD, in the
// zone it was written in. It is empty when d is not a valid date.
func (d Date) Day() Date {
	if len(d) > len(time.DateOnly) {
		if sep := d[len(time.DateOnly)]; sep != 'T' && sep != ' ' && sep != '+' && sep != '-' && sep != 'Z' {
			return ""
		}
		d = d[:len(time.DateOnly)]
	}
	if _, _, _, ok := d.parts(); !ok {
		return ""
	}
	return d
}

func (d Date) first() (time.Time, bool) {
	year, month, day, ok := d.parts()
	if !ok {
		return time.Time{}, false
	}
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC), true
}

// parts reads a date with no time. It does what time.Parse would, several
// times quicker, since every comparison of two dates comes here.
func (d Date) parts() (year, month, day int, ok bool) {
	if len(d) != len("2006") && len(d) != len("2006-01") && len(d) != len(time.DateOnly) {
		return 0, 0, 0, false
	}
	var numbers [3]int
	n := 0
	for i := range len(d) {
		switch c, dash := d[i], time.DateOnly[i] == '-'; {
		case dash && c == '-':
			n++
		case !dash && '0' <= c && c <= '9':
			numbers[n] = 10*numbers[n] + int(c-'0')
		default:
			return 0, 0, 0, false
		}
	}
	for n++; n < len(numbers); n++ {
		numbers[n] = 1
	}
	year, month, day = numbers[0], numbers[1], numbers[2]
	ok = 1 <= month && month <= 12 && 1 <= day && (day <= 28 || time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Day() == day)
	return year, month, day, ok
}

// instantLayouts are FHIR's own, then the near misses that exports hold.
var instantLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04Z07:00", "2006-01-02T15:04",
	time.DateTime, "2006-01-02 15:04:05Z07:00",
}

// Time returns the first instant that d covers, for ordering. A date with no
// time zone counts as UTC, and an invalid one gives the zero time.
func (d Date) Time() time.Time {
	if len(d) > len(time.DateOnly) {
		for _, layout := range instantLayouts {
			if t, err := time.Parse(layout, string(d)); err == nil {
				return t
			}
		}
	}
	t, _ := d.Day().first()
	return t
}

// Before reports whether the whole of d lies before the whole of other, by
// calendar day. It is false when either is absent, or when they overlap.
func (d Date) Before(other Date) bool {
	a, b := d.Day(), other.Day()
	n := min(len(a), len(b))
	return a[:n] < b[:n]
}
