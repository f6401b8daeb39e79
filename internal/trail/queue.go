package trail

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/review"
)

// Flagged is a summary with flags that no verdict has answered.
type Flagged struct {
	Summary string  `json:"summary"`
	Flags   []int64 `json:"flags"`
	// Time and Actor are the first flag's.
	Time    time.Time `json:"time"`
	Actor   string    `json:"actor"`
	Patient string    `json:"patient"`
}

func (x *Index) flag(e audit.Entry) {
	f, ok := x.Flagged[e.Request]
	if !ok {
		f = Flagged{Summary: e.Request, Time: e.Time, Actor: e.Actor, Patient: e.Patient}
	}
	f.Flags = append(slices.Clip(f.Flags), e.Seq)
	x.Flagged[e.Request] = f
}

// settle leaves in the queue a flag that came while the verdict was being written.
func (x *Index) settle(e audit.Entry) {
	var verdict AssessmentEntry
	unread := json.Unmarshal(e.Content, &verdict) != nil
	f := x.Flagged[e.Request]
	f.Flags = lists.Without(f.Flags, func(seq int64) bool { return unread || slices.Contains(verdict.Flags, seq) })
	if x.Flagged[e.Request] = f; len(f.Flags) == 0 {
		delete(x.Flagged, e.Request)
	}
}

// Queue lists the flagged summaries that the reader may see, longest waiting first.
func (t *Trail) Queue(x *Index) []Flagged {
	queue := slices.SortedFunc(maps.Values(x.Flagged), func(a, b Flagged) int { return cmp.Compare(a.Flags[0], b.Flags[0]) })
	return slices.DeleteFunc(queue, func(f Flagged) bool {
		return t.sees != nil && !t.sees(audit.Event{Action: review.FlagAction, Actor: f.Actor, Patient: f.Patient, Request: f.Summary})
	})
}
