package server

import (
	"net/http"
	"testing"
)

func TestALaunchShowsInsightsFromDispensesToo(t *testing.T) {
	u, page := newSite(t, setup{}).launch("baptiste", "clinician")
	has(t, page.section("alerts"), "Allergy conflict: dicloxacillin", "Dose conflict")
	has(t, page.section("supply"), "due to end in 5 days", "MedicationDispense/baptiste-amlodipine-fill-25d", "no refill on record")
	has(t, page.section("care-gaps"), "Colorectal cancer screening")
	has(t, page.section("summary"), "Allergy conflict: dicloxacillin")
	has(t, u.get(page.url+"chart").want(http.StatusOK).body, `"days_left":5,"level":"low","basis":"dispense"`, `"merged":true`)
}

func TestAnEmptyHistoryIsOneNoteOnThePage(t *testing.T) {
	u, page := newSite(t, setup{}).launch("tanaka", "patient")
	has(t, page.section("care-gaps"), "lists no procedures or vaccines")
	lacks(t, page.body, "No record was found", `id="interactions"`)
	has(t, u.get(page.url+"chart").body, `"rule":"colorectal"`)
}
