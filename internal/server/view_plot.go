package server

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// plotView is readings over time, as SVG paths in a box of 100 by 100.
type plotView struct {
	// Lines joins the readings, Dots and Flagged mark them, and Latest marks the last.
	Lines, Dots, Flagged, Latest string
	// From and To date its ends, and Label says in words what it shows.
	From, To, Label string
}

type plotPoint struct {
	date fhir.Date
	// values has two for blood pressure.
	values  []float64
	text    string
	flagged bool
}

// plottedReadings keeps a device's thousands of readings out of the page.
const plottedReadings = 40

// plotReadings plots the latest readings that can be put in the newest one's unit.
func plotReadings(f *chart.Fact, w wording) *plotView {
	latest := f.Latest().Value
	var points []plotPoint
	for _, e := range f.Entries {
		if e.Start == "" || len(points) == plottedReadings {
			break
		}
		if values := inUnitOf(latest, e.Value); values != nil {
			points = append(points, plotPoint{e.Start, values, w.pick(e.Value.Text, e.Value.LayText()), e.Value.Flagged()})
		}
	}
	slices.Reverse(points)
	return newPlot(points, w)
}

func inUnitOf(latest, v *chart.Value) []float64 {
	if v == nil || len(v.Numbers) == 0 || len(v.Numbers) != len(latest.Numbers) || (v.Unit == nil) != (latest.Unit == nil) {
		return nil
	}
	if v.Unit == nil {
		// Units that the vocabulary lacks have to be spelled alike.
		if unit := func(text string) string { return strings.TrimLeft(text, "0123456789.,/-− ") }; unit(v.Text) != unit(latest.Text) {
			return nil
		}
		return v.Numbers
	}
	var values []float64
	for _, n := range v.Numbers {
		converted, ok := v.Unit.Convert(n, latest.Unit, nil)
		if !ok {
			return nil
		}
		values = append(values, converted)
	}
	return values
}

// plotTrend plots a trend's points. They may be in another unit than the readings are shown in.
func plotTrend(fit *chart.Fit, w wording) *plotView {
	var points []plotPoint
	for _, p := range fit.Points[max(0, len(fit.Points)-plottedReadings):] {
		points = append(points, plotPoint{p.Date, []float64{p.Value}, chart.NumberText(p.Value) + " " + fit.Unit, p.Outlier})
	}
	return newPlot(points, w)
}

// newPlot takes points oldest first. It is nil unless there are three, and they span some time.
func newPlot(points []plotPoint, w wording) *plotView {
	if len(points) < 3 {
		return nil
	}
	first, last := points[0], points[len(points)-1]
	span := float64(last.date.Time().Unix() - first.date.Time().Unix())
	lowest, highest, low, high := first, first, math.Inf(1), math.Inf(-1)
	for _, p := range points {
		low, high = min(low, slices.Min(p.values)), max(high, slices.Max(p.values))
		if p.values[0] < lowest.values[0] {
			lowest = p
		}
		if p.values[0] > highest.values[0] {
			highest = p
		}
	}
	// The height covers at least a tenth of the values, so that noise does not look like a swing.
	height := max(high-low, math.Abs(high)/10, 1e-9)
	if span <= 0 || math.IsInf(height, 0) {
		return nil
	}
	v := &plotView{From: w.date(first.date), To: w.date(last.date)}
	v.Label = fmt.Sprintf("%d readings, from %s on %s to %s on %s. Lowest %s, highest %s.", len(points), first.text, v.From, last.text, v.To, lowest.text, highest.text)
	for series := range first.values {
		var places []string
		for _, p := range points {
			at := fmt.Sprintf("%.1f %.1f", 100*float64(p.date.Time().Unix()-first.date.Time().Unix())/span, 50-100*((p.values[series]-low-(high-low)/2)/height))
			if places = append(places, at); p.flagged {
				v.Flagged += "M" + at + "h0"
			} else {
				v.Dots += "M" + at + "h0"
			}
		}
		v.Lines += "M" + strings.Join(places, "L")
		v.Latest += "M" + places[len(places)-1] + "h0"
	}
	return v
}
