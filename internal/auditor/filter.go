package auditor

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/smartapp/smartapp/internal/trail"
)

// readFilter reads a query string. It refuses a parameter that it does not know, since a
// misspelt one would show every patient's entries as if they were one's. others are the route's own.
func readFilter(rawQuery string, others ...string) (f trail.Filter, err error) {
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return f, &trail.FilterError{Field: "query", Reason: "is not URL-encoded"}
	}
	texts := textFields(&f)
	for _, key := range slices.Sorted(maps.Keys(query)) {
		value := strings.TrimSpace(query.Get(key))
		number := map[string]*int64{"after": &f.After, "before": &f.Before}[key]
		switch {
		case len(query[key]) > 1:
			err = &trail.FilterError{Field: key, Reason: "is given more than once"}
		case texts[key] != nil:
			*texts[key] = value
		case number != nil && value != "":
			if n, bad := strconv.ParseInt(value, 10, 64); bad != nil || n < 1 && key == "before" {
				err = &trail.FilterError{Field: key, Reason: "must be an entry's number"}
			} else {
				*number = n
			}
		case number == nil && key != "from_time" && key != "to_time" && !slices.Contains(others, key):
			err = &trail.FilterError{Field: key, Reason: "is not a filter: use patient, user, from, to, action, outcome, request, after or before"}
		}
	}
	// The form has the day and the time of day apart.
	for _, key := range []string{"from", "to"} {
		if clock := query.Get(key + "_time"); clock != "" && *texts[key] == "" {
			err = &trail.FilterError{Field: key, Reason: "needs a day as well as a time"}
		} else if clock != "" {
			*texts[key] += "T" + clock
		}
	}
	if err != nil {
		return f, err
	}
	return f, f.Check()
}

func textFields(f *trail.Filter) map[string]*string {
	return map[string]*string{
		"patient": &f.Patient, "user": &f.User, "from": &f.From, "to": &f.To, "action": &f.Action, "outcome": &f.Outcome, "request": &f.Request,
	}
}

func filterValues(f trail.Filter) url.Values {
	query := url.Values{}
	for key, value := range textFields(&f) {
		if *value != "" {
			query.Set(key, *value)
		}
	}
	for key, value := range map[string]int64{"after": f.After, "before": f.Before} {
		if value != 0 {
			query.Set(key, strconv.FormatInt(value, 10))
		}
	}
	return query
}

func listURL(f trail.Filter) string {
	return strings.TrimSuffix(home+"?"+filterValues(f).Encode(), "?")
}

// moment is a filter's time as the form shows it, in UTC.
type moment struct{ Day, Clock string }

func newMoment(text string) moment {
	start, end, err := trail.ParseTime("", text)
	if text == "" || err != nil {
		return moment{}
	}
	layout := map[time.Duration]string{time.Minute: "15:04", time.Second: time.TimeOnly, time.Microsecond: time.TimeOnly}[end.Sub(start)]
	return moment{start.Format(time.DateOnly), start.Format(layout)}
}

func badFilter(err error) error {
	return refuse(http.StatusBadRequest, "The filter cannot be used", "The parameter "+err.Error()+".")
}
