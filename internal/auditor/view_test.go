package auditor

import (
	"strings"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
)

func TestErasedOrUnknownContentIsNeverShownAsZero(t *testing.T) {
	var s story
	for i, action := range []audit.Action{audit.Pull, audit.Prompt, audit.Response, audit.Verdict, audit.View, "flag", "review", "assessment"} {
		s.own = append(s.own, decode(store.Found{Entry: audit.Entry{Seq: int64(i + 1), Erased: true, Event: audit.Event{Action: action, Outcome: "summary"}}}))
	}
	s.own = append(s.own, decode(store.Found{Entry: audit.Entry{Seq: 9, Event: audit.Event{Action: "novel", Content: []byte(`{"counts":"its own shape"}`)}}}))
	page := newStepsView(s, true)
	page.Index = &trail.Index{}
	var out strings.Builder
	if err := pages.ExecuteTemplate(&out, "steps.html", page); err != nil {
		t.Fatal(err)
	}
	if got := out.String(); strings.Count(got, "content has been erased") != 8 || strings.Contains(got, `class="figures"`) || !strings.Contains(got, "its own shape") {
		t.Error(got)
	}
}
