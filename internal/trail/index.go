package trail

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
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
}

// Flagged is a summary with flags that no verdict has answered.
type Flagged struct {
	Summary string  `json:"summary"`
	Flags   []int64 `json:"flags"`
	// Time and Actor are the first flag's.
	Time    time.Time `json:"time"`
	Actor   string    `json:"actor"`
	Patient string    `json:"patient"`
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
		f, ok := x.Flagged[e.Request]
		if !ok {
			f = Flagged{Summary: e.Request, Time: e.Time, Actor: e.Actor, Patient: e.Patient}
		}
		f.Flags = append(slices.Clip(f.Flags), e.Seq)
		x.Flagged[e.Request] = f
	case Assessment:
		x.settle(e.Entry)
	case audit.Prompt, audit.Verdict:
		x.count(e.Entry)
	}
}

// settle leaves in the queue a flag that came while the verdict was being written.
func (x *Index) settle(e audit.Entry) {
	var verdict AssessmentEntry
	unread := json.Unmarshal(e.Content, &verdict) != nil
	f := x.Flagged[e.Request]
	f.Flags = slices.DeleteFunc(slices.Clone(f.Flags), func(seq int64) bool { return unread || slices.Contains(verdict.Flags, seq) })
	if x.Flagged[e.Request] = f; len(f.Flags) == 0 {
		delete(x.Flagged, e.Request)
	}
}

// Queue lists the flagged summaries, longest waiting first.
func (x *Index) Queue() []Flagged {
	return slices.SortedFunc(maps.Values(x.Flagged), func(a, b Flagged) int { return int(a.Flags[0] - b.Flags[0]) })
}

// addPrefix keeps "https://ehr/Patient/" of a URL, "Patient/" of a reference, and "auditor:" of an account.
func addPrefix(prefixes map[string]bool, name string) {
	end := strings.IndexAny(name, ":/")
	if isURL(name) {
		end = strings.LastIndexByte(name, '/')
	}
	if end >= 0 && len(prefixes) < maxPrefixes {
		prefixes[name[:end+1]] = true
	}
}

func isURL(name string) bool {
	return strings.HasPrefix(name, "https://") || strings.HasPrefix(name, "http://")
}

// fullNames lists the names that the log may hold for one that was given in full, as Type/id, or as an id.
func fullNames(prefixes map[string]bool, name string) []string {
	names := []string{name}
	kind, id, typed := strings.Cut(name, "/")
	for prefix := range prefixes {
		if !typed {
			names = append(names, prefix+name)
		} else if strings.HasSuffix(prefix, "/"+kind+"/") {
			names = append(names, prefix+id)
		}
	}
	return names
}

// narrow bounds a query's numbers by its times. It reports false if nothing can match.
func (x *Index) narrow(q *store.AuditQuery, last int64) bool {
	if q.From.IsZero() && q.Until.IsZero() || x.Skipped > 0 {
		return true
	}
	low, high := x.Through+1, int64(0)
	for i, span := range x.Spans {
		if (q.From.IsZero() || span[1] >= q.From.UnixMicro()) && (q.Until.IsZero() || span[0] < q.Until.UnixMicro()) {
			low, high = min(low, int64(i)*spanEntries+1), int64(i+1)*spanEntries
		}
	}
	if last > x.Through {
		high = last
	}
	if q.First = max(q.First, low); q.Last == 0 || q.Last > high {
		q.Last = high
	}
	return q.First <= q.Last
}
