package fhir

import (
	"testing"
	"time"
)

func TestDate(t *testing.T) {
	for _, c := range []struct {
		date, day Date
		instant   string
	}{
		{"2024", "2024", "2024-01-01T00:00:00Z"},
		{"2024-02", "2024-02", "2024-02-01T00:00:00Z"},
		{"2024-02-29", "2024-02-29", "2024-02-29T00:00:00Z"},
		{"2024-02-29T23:30:00-05:00", "2024-02-29", "2024-03-01T04:30:00Z"},
		{"2024-02-29T23:30:00.123Z", "2024-02-29", "2024-02-29T23:30:00Z"},
		{"2024-02-29T23:30:00", "2024-02-29", "2024-02-29T23:30:00Z"},
		{"2024-02-29T23:30+01:00", "2024-02-29", "2024-02-29T22:30:00Z"},
		{"2024-02-29 23:30:00", "2024-02-29", "2024-02-29T23:30:00Z"},
		{"2024-02-29 23:30:00+01:00", "2024-02-29", "2024-02-29T22:30:00Z"},
		{"2024-02-29T23:30:00+0530", "2024-02-29", "2024-02-29T18:00:00Z"},
		{"2024-02-29+01:00", "2024-02-29", "2024-02-29T00:00:00Z"},
		{"2024-02-29T99:00:00Z", "2024-02-29", "2024-02-29T00:00:00Z"},
	} {
		if day, instant := c.date.Day(), c.date.Time().UTC().Format(time.RFC3339); day != c.day || instant != c.instant {
			t.Errorf("%q gives %q and %s, want %q and %s", c.date, day, instant, c.day, c.instant)
		}
	}
	for _, date := range []Date{"", "2023-02-29", "2024-13", "24", "03/04/2024", "2024-2-3", "2024-02-291", "1614643200000", "soon"} {
		if date.Day() != "" || !date.Time().IsZero() {
			t.Errorf("%q counts as valid", date)
		}
	}
}

func TestDateBefore(t *testing.T) {
	for _, c := range []struct {
		a, b Date
		want bool
	}{
		{"2023", "2024-01-01", true},
		{"2024-01-31", "2024-02", true},
		{"2024-02", "2024-01-31", false},
		{"2024", "2024-12-31", false},
		{"2024-01-01", "2024", false},
		{"2024-05-01T01:00:00Z", "2024-05-01T23:00:00Z", false},
		{"2024-05-01T23:00:00-08:00", "2024-05-02T01:00:00Z", true},
		{"", "2024", false},
		{"2024", "never", false},
	} {
		if got := c.a.Before(c.b); got != c.want {
			t.Errorf("%q.Before(%q) = %v", c.a, c.b, got)
		}
	}
}

func TestDayAgreesWithTimeParse(t *testing.T) {
	for _, year := range []string{"0000", "1900", "2000", "2023", "2024", "+123", "-123", "20x4"} {
		for _, month := range []string{"", "-00", "-01", "-02", "-04", "-12", "-13", "/01", "-1-", "- 1"} {
			for _, day := range []string{"", "-00", "-01", "-28", "-29", "-30", "-31", "-32", "-99", "-+1", "001"} {
				d := Date(year + month + day)
				want, err := time.Parse(time.DateOnly[:len(d)], string(d))
				if valid := d.Day() != ""; valid != (err == nil) || !d.Time().Equal(want) {
					t.Errorf("%q: got day %q at %v, want %v (%v)", d, d.Day(), d.Time(), want, err)
				}
			}
		}
	}
}
