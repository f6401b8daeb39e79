package trail

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/audit"
)

// Count is what the guardrails made of one model's replies to one version of the prompt, on one day in UTC.
type Count struct {
	Day     string `json:"day"`
	Model   string `json:"model"`
	Version string `json:"prompt_version"`
	// First is of first replies, and Repairs of the replies to a repair request.
	First   Tally `json:"first"`
	Repairs Tally `json:"repairs"`
}

// Tally counts replies, their sentences, and those of the sentences that were withheld.
type Tally struct {
	Replies   int `json:"replies"`
	Sentences int `json:"sentences"`
	Withheld  int `json:"withheld"`
}

// Add adds another tally to this one.
func (t *Tally) Add(more Tally) {
	t.Replies, t.Sentences, t.Withheld = t.Replies+more.Replies, t.Sentences+more.Sentences, t.Withheld+more.Withheld
}

// RepairSuffix ends the prompt version of a repair request.
const RepairSuffix = "-repair"

// asked is a prompt. Its verdict names neither the model nor the version.
type asked struct {
	Model   string    `json:"model"`
	Version string    `json:"prompt_version"`
	Time    time.Time `json:"time"`
}

// count leaves out what no model wrote for this request: rules-written, reused and submitted text.
func (x *Index) count(e audit.Entry) {
	var content struct {
		Version    string                     `json:"prompt_version"`
		Request    struct{ Model string }     `json:"request"`
		Writer     string                     `json:"writer"`
		ReusedFrom string                     `json:"reused_from"`
		Sentences  []struct{ Verdict string } `json:"sentences"`
	}
	if e.Erased && e.Action == audit.Verdict && e.Outcome != "checked" {
		x.Uncounted = max(x.Uncounted, e.Time.Format(time.DateOnly))
	}
	if json.Unmarshal(e.Content, &content) != nil {
		return
	}
	if e.Action == audit.Prompt {
		x.Asked[e.Request] = asked{content.Request.Model, content.Version, e.Time}
		return
	}
	if content.Writer != "model" || content.ReusedFrom != "" || e.Outcome == "checked" {
		return
	}
	prompt := x.Asked[e.Request]
	delete(x.Asked, e.Request)
	tally := Tally{Replies: 1, Sentences: len(content.Sentences)}
	for _, s := range content.Sentences {
		if s.Verdict != "supported" {
			tally.Withheld++
		}
	}
	version, repair := strings.CutSuffix(prompt.Version, RepairSuffix)
	count := x.countFor(Count{Day: e.Time.Format(time.DateOnly), Model: cmp.Or(prompt.Model, "unknown"), Version: cmp.Or(version, "unknown")})
	if repair {
		count.Repairs.Add(tally)
	} else {
		count.First.Add(tally)
	}
}

func (x *Index) countFor(key Count) *Count {
	// Today's are at the end.
	for i, c := range slices.Backward(x.Counts) {
		if c.Day == key.Day && c.Model == key.Model && c.Version == key.Version {
			return &x.Counts[i]
		}
	}
	x.Counts = append(x.Counts, key)
	return &x.Counts[len(x.Counts)-1]
}

// forgetUnanswered drops the prompts that a model failed on.
func (x *Index) forgetUnanswered() {
	maps.DeleteFunc(x.Asked, func(_ string, a asked) bool { return x.At.Sub(a.Time) > 24*time.Hour })
}
