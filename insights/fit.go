package insights

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/smartapp/smartapp/chart"
)

const (
	minDays      = 3
	outlierSigma = 3
	maxP         = 0.05
	minR2        = 0.5
)

// line is a least-squares fit against time in days.
type line struct {
	slope, r2, p float64
	// first and last are its values at the ends of what was fitted, which are span days apart.
	first, last, span float64
}

// fitLine takes points in order of time, and marks the outliers among them. There is
// no line through a flat series, or through readings of fewer than three days.
func fitLine(points []chart.Point) (line, bool) {
	values := make([]float64, len(points))
	for i, p := range points {
		values[i] = p.Value
	}
	mean, sigma := stat.PopMeanStdDev(values, nil)
	var xs, ys []float64
	days := map[int]bool{}
	for i, p := range points {
		if points[i].Outlier = sigma > 0 && significant(math.Abs(p.Value-mean)/sigma, 9) > outlierSigma; !points[i].Outlier {
			xs, ys = append(xs, p.Date.Time().Sub(points[0].Date.Time()).Hours()/24), append(ys, p.Value)
			days[dayNumber(p.Date)] = true
		}
	}
	if len(days) < minDays || slices.Min(ys) == slices.Max(ys) {
		return line{}, false
	}
	intercept, slope := stat.LinearRegression(xs, ys, nil, false)
	r2 := min(1, max(0, math.Round(stat.RSquared(xs, ys, nil, intercept, slope)*1e12)/1e12))
	from, to := xs[0], xs[len(xs)-1]
	l := line{slope: slope, r2: r2, first: intercept + slope*from, last: intercept + slope*to, span: to - from}
	if freedom := float64(len(xs) - 2); r2 < 1 {
		l.p = 2 * distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(-math.Sqrt(r2*freedom/(1-r2)))
	}
	// Values too large to square, and a line with no slope, give no direction.
	return l, r2 > 0 && !math.IsInf(l.first+l.last, 0) && !math.IsNaN(l.first+l.last+l.p)
}

func (l line) clear() bool { return l.p < maxP && l.r2 > minR2 }

// significant rounds away the error of arithmetic, so that a value at a threshold
// is at it in any unit.
func significant(n float64, digits int) float64 {
	n, _ = strconv.ParseFloat(strconv.FormatFloat(n, 'g', digits, 64), 64)
	return n
}
