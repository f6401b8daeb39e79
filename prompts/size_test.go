package prompts_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pkoukk/tiktoken-go"
	loader "github.com/pkoukk/tiktoken-go-loader"
	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/testenv"
	"github.com/smartapp/smartapp/prompts"
)

// everySharedPatient adds each patient of the files that hold several.
func everySharedPatient(t *testing.T) map[string]*fhir.Record {
	records, dir := fixture.SharedRecords(t), testenv.Shared(t, "records")
	files, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		path := []string{filepath.Join(dir, file.Name())}
		_, err := fhir.ReadFiles(path, nil, fhir.ReadOptions{})
		if several, ok := errors.AsType[*fhir.SeveralPatientsError](err); ok {
			for _, patient := range several.Patients {
				if records[file.Name()+" "+patient.ID], err = fhir.ReadFiles(path, nil, fhir.ReadOptions{PatientID: patient.ID}); err != nil {
					t.Fatal(file.Name(), err)
				}
			}
		}
	}
	return records
}

// The count covers all that a provider may bill for: both messages and the schema.
func TestBriefPromptsStayWithin3000Tokens(t *testing.T) {
	sent := map[string]string{}
	for name, record := range everySharedPatient(t) {
		ch := insights.Build(record, fixture.Today)
		for _, reader := range []prompts.Options{{Audience: prompts.Clinician}, {Audience: prompts.Patient}, {Audience: prompts.Patient, ThirdPerson: true}} {
			reader.Type, reader.ProseTokens = prompts.Brief, 500
			p := build(t, ch, reader)
			sent[fmt.Sprintf("%s as %+v", name, reader)] = p.System + p.User + string(prompts.Schema())
			for _, f := range ch.For(chart.ForModel).Facts {
				if f.MustMention() && slices.Contains(p.LeftOut, f.ID) {
					t.Errorf("%s: %s must be mentioned, and did not fit", name, f.ID)
				}
			}
		}
	}
	tiktoken.SetBpeLoader(loader.NewOfflineLoader())
	for _, name := range []string{"o200k_base", "cl100k_base"} {
		encoding, err := tiktoken.GetEncoding(name)
		if err != nil {
			t.Fatal(err)
		}
		largest, most, densest, sparsest := "", 0, 99.0, 0.0
		for which, text := range sent {
			tokens := len(encoding.EncodeOrdinary(text))
			if tokens > 3000 {
				t.Errorf("%s: %d tokens in %s", which, tokens, name)
			}
			if tokens > most {
				largest, most = which, tokens
			}
			ratio := float64(len(text)) / float64(tokens)
			densest, sparsest = min(densest, ratio), max(sparsest, ratio)
		}
		t.Logf("%s: the largest of %d prompts has %d tokens (%s); %.1f to %.1f bytes a token", name, len(sent), most, largest, densest, sparsest)
	}
}

func TestShortenKeepsWhatMustBeMentioned(t *testing.T) {
	resources := []string{
		fixture.Resource("MedicationRequest", "m", `"status":"active","medicationCodeableConcept":{"text":"Warfarin"}`),
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Penicillin"}`),
		fixture.Resource("Procedure", "x", `"status":"completed","code":{"text":"Appendectomy"},"performedDateTime":"2001"`),
		fixture.Resource("Observation", "k", `"status":"final","code":{"text":"Potassium"},"effectiveDateTime":"2026-01-02",
			"valueQuantity":{"value":7,"unit":"mmol/L"},"interpretation":[{"coding":[{"code":"HH"}]}]`),
	}
	for i := range 40 {
		resources = append(resources, fixture.Resource("Condition", fmt.Sprint("c", i), fmt.Sprintf(`"code":{"text":"Finding number %d"},"clinicalStatus":{"coding":[{"code":"active"}]}`, i)))
	}
	whole := build(t, fixture.Chart(t, resources...), prompts.Options{Audience: prompts.Clinician, Type: prompts.Detailed})
	size := func(p prompts.Prompt) int { return len(p.System) + len(p.User) }
	count := func(p prompts.Prompt) int {
		var data struct{ Facts []json.RawMessage }
		_ = json.Unmarshal([]byte(p.User), &data) // broken JSON has no facts, which fails below
		return len(data.Facts) + len(p.LeftOut)
	}
	least := whole.Shorten(0)
	fixture.Property(t, func(t *rapid.T) {
		limit := rapid.IntRange(0, size(whole)+100).Draw(t, "limit")
		p := whole.Shorten(limit)
		if size(p) > max(limit, size(least)) || size(p) < min(limit, size(whole))-300 || count(p) != count(whole) {
			t.Fatalf("%d bytes, with %d facts sent or listed of %d", size(p), count(p), count(whole))
		}
		for _, word := range []string{"Warfarin", "penicillin", "Potassium"} {
			if !strings.Contains(p.User, word) {
				t.Fatalf("%s is gone from %s", word, p.User)
			}
		}
		if strings.Contains(p.User, "Appendectomy") && strings.Count(p.User, "Finding number") < 40 {
			t.Fatalf("history outranked a current problem in %s", p.User)
		}
	})
	if strings.Contains(least.User, "Finding") {
		t.Errorf("the shortest prompt is %s", least.User)
	}
}
