package main

import (
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// row is one target.
type row struct {
	work, ours, reference, ratio, target string
	pass                                 bool
}

func (r row) atMost(ratio, limit float64) row {
	r.ratio, r.target, r.pass = figure(ratio)+"×", fmt.Sprintf("at most %g×", limit), ratio <= limit
	return r
}

func (r row) atLeast(ratio, limit float64) row {
	r.ratio, r.target, r.pass = figure(ratio)+"×", fmt.Sprintf("at least %g×", limit), ratio >= limit
	return r
}

// timed is a row whose work may take limit times as long as its reference.
func timed(work string, ours time.Duration, reference string, theirs time.Duration, limit float64) row {
	return row{work: work, ours: duration(ours), reference: reference + ": " + duration(theirs)}.atMost(ratio(ours, theirs), limit)
}

func ratio[T ~int | ~int64](a, b T) float64 { return float64(a) / float64(b) }

func table(rows []row) string {
	var out strings.Builder
	out.WriteString("| Work | smartapp | Reference | Ratio | Target | Result |\n|---|---|---|---|---|---|\n")
	for _, r := range rows {
		result := "**fail**"
		if r.pass {
			result = "pass"
		}
		fmt.Fprintf(&out, "| %s | %s | %s | %s | %s | %s |\n", r.work, r.ours, r.reference, r.ratio, r.target, result)
	}
	return out.String()
}

// setting says where the figures come from, and how busy the machine already was.
func (b *bench) setting() string {
	return fmt.Sprintf("`%s` (%s) on %d cores of %s, with %s and Postgres %s. The load average at the start was %s.",
		filepath.Base(b.recordPath), megabytes(len(b.record)), runtime.NumCPU(), procField("cpuinfo", "model name"),
		runtime.Version(), b.postgres.version, loadAverage())
}

// figure keeps three significant digits, and every digit before the point.
func figure(x float64) string {
	if x <= 0 {
		return "0"
	}
	return strconv.FormatFloat(x, 'f', max(0, 2-int(math.Floor(math.Log10(x)))), 64)
}

func duration(d time.Duration) string {
	if d >= time.Second {
		return figure(d.Seconds()) + " s"
	}
	return figure(d.Seconds()*1e3) + " ms"
}

func megabytes(n int) string { return figure(float64(n)/1e6) + " MB" }
