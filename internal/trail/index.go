package trail

import (
	"maps"
	"slices"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/store"
)

const (
	spanEntries = 4096
	maxPrefixes = 2000
)

// Index is what one pass over the log learns that the database cannot, since it
// is encrypted. It is never changed once it has been handed out.
type Index struct {
	// Through is the last entry read, and At its time, which tells a log that was replaced.
	Through int64     `json:"through"`
	At      time.Time `json:"at"`
	// Skipped is the first entry that was altered or missing, if any.
	Skipped int64 `json:"skipped,omitempty"`
	// Behind is set while entries remain to be read.
	Behind bool `json:"-"`

	// Spans hold the earliest and latest time, in microseconds, of each spanEntries
	// entries. Replicas' clocks differ, so time need not rise with the entry's number.
	Spans [][2]int64 `json:"spans"`
	// Actors and Patients hold what comes before the id in each name.
	Actors   map[string]bool `json:"actors"`
	Patients map[string]bool `json:"patients"`
	// Flagged holds the summaries that await a verdict, by id.
	Flagged map[string]Flagged `json:"flagged"`
	// Counts are in no order. Asked holds the prompts whose reply may yet be checked, by request.
	Counts []Count          `json:"counts"`
	Asked  map[string]asked `json:"asked"`
	// Uncounted is the last day with a verdict that was erased before it could be counted, if any.
	Uncounted string `json:"uncounted,omitempty"`
}

func newIndex() *Index {
	return &Index{Actors: map[string]bool{}, Patients: map[string]bool{}, Flagged: map[string]Flagged{}, Asked: map[string]asked{}}
}

func (x *Index) clone() *Index {
	c := *x
	c.Spans, c.Counts = slices.Clone(x.Spans), slices.Clone(x.Counts)
	c.Actors, c.Patients, c.Flagged, c.Asked = maps.Clone(x.Actors), maps.Clone(x.Patients), maps.Clone(x.Flagged), maps.Clone(x.Asked)
	return &c
}

// indexedContent are the actions whose content add reads.
var indexedContent = []audit.Action{audit.Prompt, audit.Verdict, Assessment}

func (x *Index) add(e store.Found) {
	if e.Fault != nil {
		if x.Skipped == 0 {
			x.Skipped = e.Seq
		}
		return
	}
	x.Through, x.At = e.Seq, e.Time
	at, span := e.Time.UnixMicro(), int((e.Seq-1)/spanEntries)
	for len(x.Spans) <= span {
		x.Spans = append(x.Spans, [2]int64{at, at})
	}
	x.Spans[span] = [2]int64{min(x.Spans[span][0], at), max(x.Spans[span][1], at)}
	addPrefix(x.Actors, e.Actor)
	addPrefix(x.Patients, e.Patient)

	switch e.Action {
	case review.FlagAction:
		x.flag(e.Entry)
	case Assessment:
		x.settle(e.Entry)
	case audit.Prompt, audit.Verdict:
		x.count(e.Entry)
	}
}
