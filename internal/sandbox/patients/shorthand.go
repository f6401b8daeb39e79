package patients

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// offset is a day relative to today, written "-3d", "+10d" or "-8y -140d".
type offset struct{ years, days int }

func (o *offset) UnmarshalText(text []byte) error {
	for part := range strings.SplitSeq(string(text), " ") {
		number, into := strings.TrimSuffix(part, "d"), &o.days
		if number == part {
			number, into = strings.TrimSuffix(part, "y"), &o.years
		}
		n, err := strconv.Atoi(number)
		if err != nil || number == part {
			return fmt.Errorf("%q is not an offset in years and days", text)
		}
		*into = n
	}
	return nil
}

// from returns mid-morning on that day, in today's time zone.
func (o offset) from(today time.Time) time.Time {
	year, month, day := today.Date()
	return time.Date(year+o.years, month, day+o.days, 9, 30, 0, 0, today.Location())
}

// Slug names a past day in an id, which so stays the same from day to day.
func (o offset) Slug() string {
	if o.years == 0 {
		return fmt.Sprintf("%dd", -o.days)
	}
	return fmt.Sprintf("%dy%dd", -o.years, -o.days)
}

// term is a label with an optional code, written "44054006|Type 2 diabetes".
// The code's system follows from where the term is used.
type term struct{ Code, Text string }

func (t *term) UnmarshalText(text []byte) error {
	code, label, coded := strings.Cut(string(text), "|")
	if !coded {
		code, label = "", code
	}
	*t = term{Code: code, Text: label}
	return nil
}

// amount is written "2 tablet".
type amount struct {
	Value float64
	Unit  string
}

func (a *amount) UnmarshalText(text []byte) error {
	if _, err := fmt.Sscanf(string(text), "%g %s", &a.Value, &a.Unit); err != nil {
		return fmt.Errorf("amount %q: %w", text, err)
	}
	return nil
}

// reading is written "-3d: 7.9".
type reading struct {
	On    offset
	Value float64
}

func (r *reading) UnmarshalText(text []byte) error {
	day, value, _ := strings.Cut(string(text), ":")
	if _, err := fmt.Sscanf(value, "%g", &r.Value); err != nil {
		return fmt.Errorf("reading %q: %w", text, err)
	}
	return r.On.UnmarshalText([]byte(day))
}

// pressure is a blood pressure, written "-3d: 138/84".
type pressure struct {
	On                  offset
	Systolic, Diastolic int
}

func (p *pressure) UnmarshalText(text []byte) error {
	day, value, _ := strings.Cut(string(text), ":")
	if _, err := fmt.Sscanf(value, "%d/%d", &p.Systolic, &p.Diastolic); err != nil {
		return fmt.Errorf("blood pressure %q: %w", text, err)
	}
	return p.On.UnmarshalText([]byte(day))
}
