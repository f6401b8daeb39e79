package auditor_test

import (
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/testenv"
	"github.com/smartapp/smartapp/internal/trail"
)

var logSize = flag.Int("entries", 1_000_000, "the length of the log for BenchmarkReview")

// BenchmarkReview times whole pages over HTTP, and then the passes over the whole log.
func BenchmarkReview(b *testing.B) {
	b.Run("sqlite", func(b *testing.B) { benchmarkReview(b, setup{}) })
	b.Run("postgres", func(b *testing.B) { benchmarkReview(b, setup{databaseURL: testenv.Postgres(b)}) })
}

func benchmarkReview(b *testing.B, with setup) {
	s := newSite(b, with)
	fillLog(b, s.db.AuditLog(), *logSize)
	reader := trail.New(s.db, slog.New(slog.DiscardHandler))
	// Each of these happens once, whatever b.N is.
	once := func(name string, work func() error) {
		start := time.Now()
		must(b, work())
		took := time.Since(start)
		b.Run(name, func(b *testing.B) { b.ReportMetric(float64(took.Nanoseconds()), "ns/op") })
	}
	once("first index", func() error {
		_, err := reader.WholeIndex(b.Context())
		return err
	})
	once("verify", func() error {
		state, err := reader.Integrity(b.Context(), true, nil)
		for ; err == nil && state.Running; time.Sleep(100 * time.Millisecond) {
			state, err = reader.Integrity(b.Context(), false, nil)
		}
		return err
	})
	once("CSV export", func() error {
		format, _ := trail.FormatNamed("csv")
		return reader.Export(b.Context(), io.Discard, format, trail.Filter{})
	})

	var early string
	for e, err := range s.db.SearchAudit(b.Context(), store.AuditQuery{First: int64(*logSize / 10), Last: int64(*logSize / 10)}) {
		must(b, err)
		early = e.Time.Format(time.RFC3339)
	}
	u := s.auditor()
	u.get("/audit/").lacks("still being indexed")
	for _, page := range [][3]string{
		{"newest", "/audit/", "Older"},
		{"deep page", fmt.Sprint("/audit/?before=", *logSize/10), "Older"},
		{"patient", "/audit/?patient=p7", "Patient/p7"},
		{"user", "/audit/?user=" + url.QueryEscape("https://ehr0.invalid/fhir/Practitioner/d4"), "Practitioner/d4"},
		{"early time", "/audit/?to=" + early, "Older"},
		{"action", "/audit/?action=view", "Older"},
		{"rare outcome", "/audit/?outcome=flagged", "Older"},
		{"busy user, no match", "/audit/?user=api-key&outcome=flagged", "No entry matches"},
		{"all filters", "/audit/?patient=p0&user=api-key&action=verdict&outcome=withheld&to=" + early, "Patient/p0"},
		{"one summary", "/audit/requests/summary-11/content", "Summary shown"},
		{"queue", "/audit/flags", "await a verdict"},
		{"plot", "/audit/withheld", "model-1"},
	} {
		u.get(page[1]).want(http.StatusOK).has(page[2])
		b.Run(page[0], func(b *testing.B) {
			for b.Loop() {
				if u.get(page[1]).status != http.StatusOK {
					b.Fatal("the page failed")
				}
			}
		})
	}
}

// fillLog writes launches with a summary each, at two EHRs, by 500 users and one busy API key, for 20,000 patients.
func fillLog(t testing.TB, log *audit.Log, size int) {
	random := rand.New(rand.NewPCG(1, 1))
	text := strings.Repeat("Takes metformin 500 mg twice daily. ", 3)
	sentences := strings.Repeat(`{"text":"`+text+`","verdict":"supported"},`, 5) + `{"text":"Had a stroke.","verdict":"unsupported"}`
	var events []audit.Event
	for n := 0; size > 0; n++ {
		base := fmt.Sprintf("https://ehr%d.invalid/fhir/", n%2)
		e := audit.Event{Actor: fmt.Sprint(base, "Practitioner/d", n%500), Patient: fmt.Sprint(base, "Patient/p", n%20_000), Request: fmt.Sprint("launch-", n)}
		if n%5 == 0 {
			e.Actor = "api-key"
		}
		add := func(action audit.Action, outcome, content string) {
			if e.Action, e.Outcome, e.Content = action, outcome, []byte(content); size > 0 {
				events, size = append(events, e), size-1
			}
		}
		add(audit.Launch, "ok", `{"role":"clinician"}`)
		add(audit.Pull, "started", `{}`)
		add(audit.Pull, "ok", `{"counts":{"medicines":4}}`)
		add(audit.View, "page", `{"facts":[{"id":"M1","text":"`+text+`"}]}`)
		e.Request = fmt.Sprint("summary-", n)
		add(audit.Prompt, "sent", fmt.Sprintf(`{"prompt_version":"v%d","request":{"model":"model-%d","messages":[{"role":"system","content":%q}]}}`, n%3, n%2, strings.Repeat(text, 20)))
		add(audit.Response, "ok", `{"status":200,"body":"`+strings.Repeat(text, 6)+`"}`)
		add(audit.Verdict, "withheld", `{"writer":"model","sentences":[`+sentences+`]}`)
		add(audit.Verdict, "passed", `{"writer":"rules","sentences":[]}`)
		add(audit.View, "summary", fmt.Sprintf(`{"launch":"launch-%d","sentences":[%s]}`, n, sentences))
		if e.Actor != "api-key" && random.IntN(100) == 0 {
			add("flag", "flagged", `{"reason":"Stopped."}`)
		}
		if len(events) >= 1000 || size == 0 {
			must(t, log.Append(t.Context(), events...))
			events = nil
		}
	}
}
