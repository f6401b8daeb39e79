package auditor

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/trail"
	"github.com/smartapp/smartapp/internal/web"
)

const (
	day         = 24 * time.Hour
	maxPlotDays = 731
	// Past these, the page says how many it leaves out.
	maxPlots   = 24
	maxDayRows = 500
)

type plotView struct {
	frame
	From, To time.Time
	Share    bool
	// Uncounted is the last day on which counts may be lacking because content was erased, if the period begins by then.
	Uncounted string
	// Periods and Measures are links to the same page, drawn otherwise.
	Periods, Measures []choice
	All               *series
	// Series has one for each model and prompt version, busiest first.
	Series     []*series
	MoreSeries int
	Days       []dayRow
	MoreDays   int
}

type choice struct {
	Text, URL string
	Current   bool
}

type dayRow struct {
	trail.Count
	Date, URL string
}

func (r dayRow) Percent() string { return percent(r.First) }

func (p *Pages) plotPage(v visit) error {
	page := &plotView{Share: v.Query("measure") == "share"}
	if err := page.choosePeriod(v.Query("from"), v.Query("to")); err != nil {
		return badFilter(err)
	}
	x, err := p.trail.Index(v.Request.Context())
	if err != nil {
		return err
	}
	first, last := page.From.Format(time.DateOnly), page.To.Format(time.DateOnly)
	counts := lists.Without(x.Counts, func(c trail.Count) bool { return c.Day < first || c.Day > last })
	slices.SortFunc(counts, func(a, b trail.Count) int {
		return cmp.Or(cmp.Compare(b.Day, a.Day), cmp.Compare(a.Model, b.Model), cmp.Compare(a.Version, b.Version))
	})
	if date, err := time.Parse(time.DateOnly, x.Uncounted); err == nil && x.Uncounted >= first {
		page.Uncounted = date.Format(dayLayout)
	}
	if fromScript(v.Context) {
		v.JSON(http.StatusOK, struct {
			Through  int64         `json:"through"`
			Complete bool          `json:"complete"`
			Counts   []trail.Count `json:"counts"`
		}{x.Through, !x.Behind && x.Skipped == 0 && page.Uncounted == "", append([]trail.Count{}, counts...)})
		return nil
	}
	page.fill(counts)
	if page.frame, err = p.frame(v, x, "withheld", "Withheld sentences", nil); err != nil {
		return err
	}
	return web.Render(v.Context, pages, http.StatusOK, "plot.html", page)
}

// choosePeriod defaults to the 30 days that end today.
func (page *plotView) choosePeriod(from, to string) (err error) {
	today := time.Now().UTC().Truncate(day)
	if page.To, err = time.Parse(time.DateOnly, cmp.Or(to, today.Format(time.DateOnly))); err != nil {
		return &trail.FilterError{Field: "to", Reason: "must be a day such as 2026-08-06"}
	}
	if page.From, err = time.Parse(time.DateOnly, cmp.Or(from, page.To.Add(-29*day).Format(time.DateOnly))); err != nil {
		return &trail.FilterError{Field: "from", Reason: "must be a day such as 2026-08-06"}
	}
	if length := page.To.Sub(page.From); length < 0 || length >= maxPlotDays*day {
		return &trail.FilterError{Field: "from", Reason: `must be within the two years up to "to"`}
	}
	for _, days := range []int{7, 30, 90} {
		start := today.AddDate(0, 0, 1-days)
		page.Periods = append(page.Periods, choice{fmt.Sprint(days, " days"), plotURL(start, today, page.Share), page.From.Equal(start) && page.To.Equal(today)})
	}
	page.Measures = []choice{{"Count", plotURL(page.From, page.To, false), !page.Share}, {"Share", plotURL(page.From, page.To, true), page.Share}}
	return nil
}

func plotURL(from, to time.Time, share bool) string {
	query := url.Values{"from": {from.Format(time.DateOnly)}, "to": {to.Format(time.DateOnly)}}
	if share {
		query.Set("measure", "share")
	}
	return "/audit/withheld?" + query.Encode()
}

// fill takes the period's counts, newest first.
func (page *plotView) fill(counts []trail.Count) {
	days := int(page.To.Sub(page.From)/day) + 1
	page.All = newSeries("All models", "", page.From, days)
	byName := map[[2]string]*series{}
	for _, c := range counts {
		key := [2]string{c.Model, c.Version}
		if byName[key] == nil {
			byName[key] = newSeries(c.Model, c.Version, page.From, days)
			page.Series = append(page.Series, byName[key])
		}
		date, _ := time.Parse(time.DateOnly, c.Day) // the index wrote it
		page.All.add(date, c)
		byName[key].add(date, c)
		if len(page.Days) < maxDayRows {
			withheld := trail.Filter{From: c.Day, To: c.Day, Action: string(audit.Verdict), Outcome: "withheld"}
			page.Days = append(page.Days, dayRow{c, date.Format(dayLayout), listURL(withheld)})
		}
	}
	slices.SortStableFunc(page.Series, func(a, b *series) int { return cmp.Compare(b.First.Sentences, a.First.Sentences) })
	page.MoreDays, page.MoreSeries = len(counts)-len(page.Days), max(len(page.Series)-maxPlots, 0)
	page.Series = page.Series[:len(page.Series)-page.MoreSeries]

	// The small plots share a scale, so that they can be compared.
	page.All.draw(page.Share, page.All.peak(page.Share))
	peak := 0.0
	for _, s := range page.Series {
		peak = max(peak, s.peak(page.Share))
	}
	for _, s := range page.Series {
		s.draw(page.Share, peak)
	}
}
