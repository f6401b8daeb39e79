package server

import (
	"encoding/json"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/testenv"
)

// essentials are the parts of a chart that a trip through the sandbox must not change.
type essentials struct {
	Patient   struct{ Name, Gender string }
	Allergies struct {
		State string
		Items []named
	}
	Conditions []named
	Medicines  struct{ Current []named }
	Incomplete []string
}

type named struct{ Name, Status, Dose, Frequency string }

func TestPublicRecordsLaunchWithTheChartThatTheirFilesGive(t *testing.T) {
	t.Parallel()
	for name, record := range fixture.SharedRecords(t) {
		t.Run(name, func(t *testing.T) {
			files := []string{testenv.Shared(t, "records", name)}
			s := newSite(t, setup{records: files})
			u, page := s.launch(url.QueryEscape(s.patients[0].ID), "clinician")
			direct, err := json.Marshal(insights.Build(record, time.Now()))
			must(t, err)
			want, got := decode[essentials](t, string(direct)), decode[essentials](t, u.get(page.url+"chart").want(http.StatusOK).body)
			anyOrder := cmpopts.SortSlices(func(a, b named) bool { return a.Name+a.Status+a.Dose+a.Frequency < b.Name+b.Status+b.Dose+b.Frequency })
			if diff := cmp.Diff(want, got, anyOrder); diff != "" {
				t.Errorf("from the file (-) and by launch (+):\n%s", diff)
			}
		})
	}
}
