package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/internal/fixture"
)

func orderOf(id, drug, date string) string {
	return fixture.Resource("MedicationRequest", id, fmt.Sprintf(`"status":"active","intent":"order","authoredOn":%q,"medicationCodeableConcept":{"text":%q},
		"dosageInstruction":[{"text":"1 tablet once daily"}]`, date, drug))
}

func TestExportOfTwoFilesGivesTheSameChart(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	first := p.write("a.json", fixture.Bundle(orderOf("1", "warfarin 5 mg", "2026-01-02"), fixture.Resource("Goal", "g", `"description":{"text":"Walk"}`)))
	second := p.write("b.json", fixture.Bundle(orderOf("2", "warfarin 5 mg", "2026-01-03"), orderOf("3", "aspirin 81 mg", "2026-01-03")))
	want := p.run(0, "chart", first, second, "--json").out
	has(t, want, `"merged": true`)
	for _, format := range []string{"bundle", "ndjson", "phr", "sphr"} {
		file := filepath.Join(p.home, "export."+format)
		p.run(0, "export", first, second, "--format", format, "-o", file)
		if got := p.run(0, "chart", file, "--json").out; got != want {
			t.Errorf("the chart of the %s is\n%s\nand not\n%s", format, got, want)
		}
	}
	goals := p.run(0, "export", first, "--type", "Goal").out
	has(t, goals, "Walk", "Quill")
	lacks(t, goals, "warfarin")
	has(t, p.run(2, "export", first, "-o", second).err, "exists")
	has(t, p.run(2, "export", first, "--since", "May").err, "not a date")
}

// choose puts a file in the page's file field, as dropping one there does.
func (b *browser) choose(name, content string) {
	b.t.Helper()
	evaluate[bool](b, fmt.Sprintf(`(() => {
		const dropped = new DataTransfer();
		dropped.items.add(new File([%q], %q));
		return !!(document.querySelector("input[type=file]").files = dropped.files);
	})()`, content, name))
}

func TestAPatientAddsASecondHospitalsFile(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	day := time.Now().AddDate(0, -1, 0)
	own := p.write("own.json", fixture.Bundle(orderOf("1", "warfarin 5 mg", day.Format(time.DateOnly)), orderOf("2", "metformin 500 mg", day.Format(time.DateOnly))))
	later := day.AddDate(0, 0, 2).Format(time.DateOnly)
	outside := strings.ReplaceAll(fixture.Bundle(orderOf("1", "allopurinol 100 mg", later), orderOf("2", "warfarin 5 mg", later)), `"p"`, `"lakeside-7"`)
	outside = strings.ReplaceAll(outside, "Patient/p", "Patient/lakeside-7")
	address := p.start("demo", "--record", own)
	b := newBrowser(t)
	add := func(name, content, result string) {
		b.choose(name, content)
		b.press("button", "Add this record")
		b.waitFor(result)
	}
	medicines := func() string {
		b.press("a", "Back to the summary")
		b.waitFor("#medicines")
		return evaluate[string](b, `[...document.querySelectorAll("#medicines .facts > li .row")].map((row) => row.innerText.replace(/\s+/g, " ")).sort().join("; ")`)
	}
	open := func() {
		b.press(`a[href="record"]`, "")
		b.waitFor("#add")
	}

	b.launch(address, "p", "patient")
	b.waitFor("#medicines")
	open()
	add("Lakeside <b>Hospital.json", outside, "#add .notice.good")
	has(t, b.text("#imports"), "Lakeside <b>Hospital.json", "medicines (2)")
	b.inspect("the record's page")
	if got, want := medicines(), "Allopurinol 100 mg added record; Metformin 500 mg; Warfarin 5 mg"; got != want {
		t.Errorf("the medicines are %q, not %q", got, want)
	}
	has(t, b.text("#summary"), "allopurinol")
	b.press("#medicines summary", "Warfarin")
	has(t, b.text("#medicines details[open]"), "Lakeside <b>Hospital.json")

	open()
	add("sister.json", strings.Replace(outside, "Odile", "Odette", 1), "#add .notice.danger")
	has(t, b.text("#add"), "the name differs", "Nothing was added")
	b.press("#imports summary", "Remove")
	b.press("button", "Yes, remove it")
	b.waitFor("#add .notice.good")
	if got, want := medicines(), "Metformin 500 mg; Warfarin 5 mg"; got != want {
		t.Errorf("after removing it, the medicines are %q", got)
	}
	b.wantQuiet()
}
