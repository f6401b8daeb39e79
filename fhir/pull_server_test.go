package fhir

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestBadSearchSettings(t *testing.T) {
	searches := func(name string, queries ...string) SearchSettings {
		return SearchSettings{Searches: map[string][]string{name: queries}}
	}
	for message, settings := range map[string]SearchSettings{
		`"Allergy" is not a type`:  {Absent: []string{"Allergy"}},
		`"Patient" is not a type`:  searches("Patient", "name=x"),
		"needs from 1 to":          searches("Condition"),
		"is not a query":           searches("Observation", "laboratory"),
		"must not choose":          searches("Observation", "subject:Patient=2"),
		"parameters must not":      {Parameters: url.Values{"patient.name": {"x"}}},
		"cannot have searches":     {Absent: []string{"Condition"}, Searches: map[string][]string{"Condition": {"a=b"}}},
		"cannot be set":            {Header: http.Header{"authorization": {"SECRET"}}},
		"that HTTP does not allow": {Header: http.Header{"X-Key": {"SECRET\r\n"}}},
		"link base 1":              {LinkBases: []string{"inside/fhir"}},
		"concurrent":               {MaxConcurrent: -1},
		"a minute":                 {RequestsPerMinute: -1},
		"time-out":                 {RequestTimeout: time.Hour},
	} {
		_, err := NewServer("https://ehr.invalid/r4", settings)
		checkRefused(t, err, message)
	}
}

func TestRefusalsAreForgottenInTime(t *testing.T) {
	refusing := true
	p := ehr(t, routes{"Observation": func(w http.ResponseWriter, r *http.Request) {
		if refusing && !r.URL.Query().Has("category") {
			fails(400)(w, r)
			return
		}
		says(results(""))(w, r)
	}})
	pull := func(reason string) {
		t.Helper()
		record, _, err := p.Pull(t.Context(), "ann", PullOptions{Client: p.client})
		if err != nil {
			t.Fatal(err)
		}
		want{"Condition/c", "", reason}.check(t, record)
	}
	pull("by category")
	refusing = false
	pull("by category")
	p.memory.now = func() time.Time { return time.Now().Add(memoryLife) }
	pull("")
}

func TestNoMinuteExceedsTheQuota(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		quota := rapid.IntRange(1, 5).Draw(t, "quota")
		p, now := newPace(quota), time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
		var sent []time.Time
		for i, seconds := range rapid.SliceOfN(rapid.IntRange(0, 40), 1, 30).Draw(t, "pauses") {
			now = now.Add(time.Duration(seconds) * time.Second)
			due := now
			if i >= quota && sent[i-quota].Add(time.Minute).After(now) {
				due = sent[i-quota].Add(time.Minute)
			}
			if wait := p.take(now); wait != due.Sub(now) || wait > 0 && p.take(due) != 0 {
				t.Fatalf("request %d waits %s, want %s", i, wait, due.Sub(now))
			}
			now, sent = due, append(sent, due)
		}
	})
}

func TestASpentQuotaSendsNothing(t *testing.T) {
	p := ehr(t, nil)
	server, err := NewServer(p.root, SearchSettings{RequestsPerMinute: 1})
	if err != nil {
		t.Fatal(err)
	}
	server.pace.take(time.Now())
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, report, err := server.Pull(ctx, "ann", PullOptions{}); !errors.Is(err, context.DeadlineExceeded) || report.Requests > 0 {
		t.Errorf("%d requests, and error %v", report.Requests, err)
	}
}
