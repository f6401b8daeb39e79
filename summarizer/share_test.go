package summarizer_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/summarizer"
)

// reader is a request under way. As its context, it shows when it has begun to wait.
type reader struct {
	context.Context
	leave   context.CancelFunc
	waiting func()
	done    chan struct{}
	summary *summarizer.Summary
	err     error
}

func (r *reader) Done() <-chan struct{} {
	r.waiting()
	return r.Context.Done()
}

// arrive returns once the reader is waiting for the model.
func arrive(t *testing.T, s *summarizer.Summarizer, request summarizer.Request) *reader {
	waiting := make(chan struct{})
	r := &reader{waiting: sync.OnceFunc(func() { close(waiting) }), done: make(chan struct{})}
	r.Context, r.leave = context.WithCancel(t.Context())
	go func() {
		defer close(r.done)
		r.summary, r.err = s.Summarize(r, request)
	}()
	<-waiting
	return r
}

// heldModel follows its script once it is released.
func heldModel(t *testing.T, script func(http.ResponseWriter, fixture.Call)) (model *fixture.Model, release func()) {
	released := make(chan struct{})
	return fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		select {
		case <-released:
			script(w, call)
		case <-call.Request.Context().Done():
		}
	}), func() { close(released) }
}

func TestSimultaneousReadersShareACallThatOutlivesTheFirst(t *testing.T) {
	log, r := openLog(t), request(t, "rivera")
	model, release := heldModel(t, fixture.Says(diabetes))
	s := newSummarizer(t, summarizer.Config{Log: log, Model: modelAt(model.URL)})
	first, others := arrive(t, s, r), []*reader{arrive(t, s, r), arrive(t, s, r)}

	first.leave()
	if <-first.done; !errors.Is(first.err, context.Canceled) {
		t.Errorf("the reader who left got %v", first.err)
	}
	release()
	for _, other := range others {
		<-other.done
	}
	all, steps := entries(t, log)
	for _, other := range others {
		if other.err != nil || writtenBy(other.summary, summarizer.ByModel) != diabetes.Text || other.summary.ReusedFrom != all[0].Request {
			t.Errorf("a reader who stayed got %+v, %v", other.summary, other.err)
		}
	}
	if len(model.Calls()) != 1 || strings.Count(steps, "view:") != 2 {
		t.Errorf("after %d calls the log has %s", len(model.Calls()), steps)
	}
}

func TestOtherPatientsDoNotShareACall(t *testing.T) {
	model, release := heldModel(t, fixture.Says(diabetes))
	s := newSummarizer(t, summarizer.Config{Log: discard, Model: modelAt(model.URL)})
	twin := request(t, "rivera")
	twin.Patient = "Patient/twin"
	a, b := arrive(t, s, request(t, "rivera")), arrive(t, s, twin)
	release()
	<-a.done
	<-b.done
	if err := errors.Join(a.err, b.err); err != nil || len(model.Calls()) != 2 {
		t.Errorf("got %v after %d calls", err, len(model.Calls()))
	}
}

func TestASharedFailureGivesEachReaderTheRules(t *testing.T) {
	model, release := heldModel(t, func(w http.ResponseWriter, _ fixture.Call) { w.WriteHeader(http.StatusUnauthorized) })
	s := newSummarizer(t, summarizer.Config{Log: discard, Model: modelAt(model.URL)})
	readers := []*reader{arrive(t, s, request(t, "rivera")), arrive(t, s, request(t, "rivera"))}
	release()
	for _, r := range readers {
		if <-r.done; r.err != nil || r.summary.ReusedFrom != "" || !strings.Contains(strings.Join(r.summary.Notes(), " "), "API key") {
			t.Errorf("got %+v, %v", r.summary, r.err)
		}
	}
	if view(t, s, request(t, "rivera")); len(model.Calls()) != 2 {
		t.Errorf("two readers at once and a later one made %d calls", len(model.Calls()))
	}
}

func TestAPanicInTheSharedCallIsAnError(t *testing.T) {
	s := newSummarizer(t, summarizer.Config{
		Log: logFunc(func(audit.Event) error { panic("warfarin") }), Model: modelAt(fixture.NewModel(t, fixture.Says(diabetes)).URL),
	})
	if _, err := s.Summarize(t.Context(), request(t, "rivera")); err == nil || strings.Contains(err.Error(), "warfarin") {
		t.Errorf("got %v", err)
	}
}
