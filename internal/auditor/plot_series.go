package auditor

import (
	"fmt"
	"math"
	"time"

	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/internal/trail"
)

// series is one plot. Its lengths are percentages, so it fits any width without scaling its text.
type series struct {
	Model, Version string
	First, Repairs trail.Tally
	Bars           []bar
	// Scale labels the top, the middle and the foot. Dates label the first day and the last.
	Scale [3]string
	Dates [2]string
	// Words say what the plot shows, for those who cannot see it.
	Words string

	from time.Time
	days []trail.Tally
}

type bar struct {
	X, Y, Width, Height string
	// None marks a day with replies and nothing withheld, which is not a day without replies.
	None  bool
	Title string
}

func newSeries(model, version string, from time.Time, days int) *series {
	return &series{Model: model, Version: version, from: from, days: make([]trail.Tally, days)}
}

func (s *series) add(date time.Time, c trail.Count) {
	s.days[date.Sub(s.from)/day].Add(c.First)
	s.First.Add(c.First)
	s.Repairs.Add(c.Repairs)
}

func (s *series) Percent() string { return percent(s.First) }

func percent(t trail.Tally) string { return fmt.Sprintf("%.1f%%", measure(t, true)) }

func measure(t trail.Tally, share bool) float64 {
	if share {
		return 100 * float64(t.Withheld) / float64(max(t.Sentences, 1))
	}
	return float64(t.Withheld)
}

func (s *series) peak(share bool) (peak float64) {
	for _, t := range s.days {
		peak = max(peak, measure(t, share))
	}
	return peak
}

// roundUp gives a round number whose half is whole.
func roundUp(peak float64) int {
	for power := 1; ; power *= 10 {
		for _, factor := range []int{2, 4, 6, 8, 10} {
			if float64(factor*power) >= peak {
				return factor * power
			}
		}
	}
}

func (s *series) draw(share bool, peak float64) {
	top, unit := roundUp(peak), prose.When(share, "%")
	s.Scale = [3]string{number(top) + unit, number(top/2) + unit, "0"}
	date := func(i int) string { return s.from.AddDate(0, 0, i).Format(dayLayout) }
	s.Dates = [2]string{date(0), date(len(s.days) - 1)}
	s.Words = "No sentence of a first reply was withheld."

	length := func(n float64) string { return fmt.Sprintf("%.2f%%", n) }
	slot, highest := 100/float64(len(s.days)), s.peak(share)
	for i, t := range s.days {
		if t.Replies == 0 {
			continue
		}
		height := math.Max(100*measure(t, share)/float64(top), 1.5)
		title := fmt.Sprintf("%s: %s of %s withheld, %s", date(i), number(t.Withheld), number(t.Sentences), percent(t))
		s.Bars = append(s.Bars, bar{length(slot * (float64(i) + 0.12)), length(100 - height), length(slot * 0.76), length(height), t.Withheld == 0, title})
		if highest > 0 && measure(t, share) == highest {
			s.Words = "Withheld sentences by day. The highest was " + title + ". The table below has each day."
		}
	}
}
