package phr

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// Holding is all that is held about one patient: the EHR's record with the
// imports joined to it, and the Consents, which have been applied to it.
type Holding struct {
	Record   *fhir.Record
	Consents []json.RawMessage
	Policy   Policy
}

// RemoveWithheld readies the record for a proxy's chart. It takes out what Consent
// withholds, so that a shared entry does not vanish by being folded with one that
// is not. Entries that labels hide stay, to hide what they are folded with. So do
// conditions, which must not show through as reasons.
func (h Holding) RemoveWithheld(now time.Time) {
	r := h.Record
	if len(r.Sharing.Sections) == 0 && r.Sharing.Note == "" {
		return
	}
	screen := chart.NewScreen(r, now, chart.ForProxy, false)
	for _, c := range r.Conditions {
		// The chart keeps an imported entry apart from the EHR's where it has a label, but not for Consent alone.
		if c.Withheld && c.Import != nil {
			c.Meta.Security = append(slices.Clip(c.Meta.Security), fhir.Coding{Code: "R"})
		}
	}
	r.Remove(func(entry *fhir.Resource) bool {
		return entry.Withheld && entry.ResourceType != "Condition" && !screen.Hides(entry)
	})
	r.Sharing.Removed = true
}

// View is the resources that one viewer may be given.
type View struct {
	Holding
	viewer chart.Viewer
	// governed is set where Consent limits this viewer.
	governed bool
	now      time.Time
	// screen is nil where nothing can be hidden.
	screen *chart.Screen
	items  []*item
	// shown and hidden hold the Type/id of the items, and of the resources that
	// nothing may refer to. Those also have their identifiers in hiddenNumbers.
	shown, hidden map[string]bool
	hiddenNumbers map[[2]string]bool
}

// item is one resource of a view.
type item struct {
	Type, ID string
	*fhir.Resource
	json   func() ([]byte, error)
	labels []fhir.Coding
	drug   *fhir.Medication
	// unnamed is set where an import must not say where it is from.
	unnamed bool
}

func (it *item) reference() string { return it.Type + "/" + it.ID }

// importTag is the system of the tag on an imported resource, whose code is the import's id.
const importTag = "urn:smartapp:import"

// source is the URI of where the resource came from.
func (it *item) source() string {
	switch {
	case it.Import != nil && it.unnamed && it.Meta.Source != "":
		return importTag + ":" + it.Import.ID + ":" + digest([]byte(it.Import.ID+it.Meta.Source))
	case it.Meta.Source != "":
		return it.Meta.Source
	case it.Import != nil:
		return importTag + ":" + it.Import.ID
	case strings.Contains(it.Origin, "://"):
		return it.Origin
	}
	return (&url.URL{Path: it.Origin}).EscapedPath()
}

// View is for reading and searching, where Consent holds for a proxy.
func (h Holding) View(viewer chart.Viewer, now time.Time) *View {
	return h.view(viewer, viewer != chart.ForClinician && viewer != chart.ForPatient, now)
}

// ExportView is for an export, where Consent holds for everyone but the patient.
func (h Holding) ExportView(viewer chart.Viewer, now time.Time) *View {
	return h.view(viewer, viewer != chart.ForPatient, now)
}

func (h Holding) view(viewer chart.Viewer, governed bool, now time.Time) *View {
	v := &View{Holding: h, viewer: viewer, governed: governed, now: now, shown: map[string]bool{}, hidden: map[string]bool{}, hiddenNumbers: map[[2]string]bool{}}
	if viewer != chart.ForClinician || governed && (h.Policy.unread || len(h.Policy.rules) > 0) {
		v.screen = chart.NewScreen(h.Record, now, viewer, governed)
	}
	pointedAt := map[*fhir.Resource]bool{}
	// Medications come after the entries that point at them.
	for _, w := range h.Record.Wholes() {
		it := &item{Type: w.Type, ID: w.ID, Resource: w.Resource, json: w.JSON, labels: w.Labels(), drug: w.Drug(), unnamed: viewer == chart.ForProxy}
		switch {
		case w.Type == patientType:
		case v.hides(w.Resource), w.Type == medicationType && !pointedAt[w.Resource]:
			v.hidden[it.reference()] = true
			for _, number := range it.Identifier {
				v.hiddenNumbers[[2]string{number.System, number.Value}] = number.Value != ""
			}
			continue
		case viewer == chart.ForProxy && !isPulled(w.Type):
			continue // a claim or a care plan can retell any entry, and has no place on a proxy's chart
		}
		v.shown[it.reference()] = true
		if v.items = append(v.items, it); it.drug != nil {
			pointedAt[&it.drug.Resource] = true
		}
	}
	v.addConsents()
	return v
}

func (v *View) hides(r *fhir.Resource) bool {
	return v.governed && r.Withheld || v.screen != nil && v.screen.Hides(r)
}

// addConsents gives none to a viewer whom they govern, since a Consent names what it withholds.
func (v *View) addConsents() {
	if v.governed {
		return
	}
	for _, raw := range v.Consents {
		r := decode[fhir.Resource](jsontext.Value(raw))
		if v.viewer == chart.ForClinician || !slices.ContainsFunc(r.Meta.Security, func(label fhir.Coding) bool { return label.Code == "NOPAT" }) {
			if r.ID != PreferencesID {
				r.Origin = v.Record.Patient.Origin
			}
			v.items = append(v.items, &item{Type: consentType, ID: cmp.Or(r.ID, digest(raw)), Resource: &r, json: func() ([]byte, error) { return raw, nil }})
		}
	}
}

// open gives a resource as the viewer may have it, with its labels and its import.
func (v *View) open(it *item) (object, error) {
	raw, err := it.json()
	if err != nil {
		return nil, err
	}
	o := decode[object](raw)
	o["id"] = encode(it.ID)
	if len(it.labels) > 0 || it.Import != nil {
		o.changeMeta(func(meta object) {
			if meta.addCodings("security", it.labels...); it.Import != nil {
				// An earlier import's tag would name a file that this viewer was not told of.
				meta.setList("tag", slices.DeleteFunc(each(meta["tag"]), func(tag jsontext.Value) bool { return decode[fhir.Coding](tag).System == importTag }))
				meta.addCodings("tag", fhir.Coding{System: importTag, Code: it.Import.ID, Display: it.Import.Name})
				meta["source"] = encode(it.source())
			}
		})
	}
	return v.redact(it, o), nil
}
