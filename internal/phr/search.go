package phr

import (
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
)

type bundle struct {
	ResourceType string        `json:"resourceType"`
	Meta         bundleMeta    `json:"meta"`
	Type         string        `json:"type"`
	Timestamp    string        `json:"timestamp"`
	Total        *int          `json:"total"`
	Link         []bundleLink  `json:"link"`
	Entry        []bundleEntry `json:"entry"`
}

type bundleMeta struct {
	Tag []fhir.Coding `json:"tag"`
}

type bundleLink struct {
	Relation string `json:"relation"`
	URL      string `json:"url"`
}

type bundleEntry struct {
	FullURL  string         `json:"fullUrl"`
	Resource jsontext.Value `json:"resource"`
	Search   entrySearch    `json:"search"`
}

type entrySearch struct {
	Mode string `json:"mode"`
}

var (
	subsetted = fhir.Coding{System: "http://terminology.hl7.org/CodeSystem/v3-ObservationValue", Code: "SUBSETTED", Display: "subsetted"}
	// restrictedView is on all that a patient or a proxy gets, so that it tells nothing.
	restrictedView = fhir.Coding{System: "urn:smartapp:view", Code: "restricted", Display: chart.ViewNote}
)

func (v *View) tags() []fhir.Coding {
	if v.viewer == chart.ForClinician {
		return nil
	}
	return []fhir.Coding{restrictedView}
}

// Result is an answer, and the resources in it as Type/id.
type Result struct {
	JSON      []byte
	Resources []string
}

// Search gives one page of the matches, as a Bundle.
func (v *View) Search(q *Query) (Result, error) {
	var result Result
	page, total := bundle{ResourceType: "Bundle", Type: "searchset", Meta: bundleMeta{v.tags()}}, 0
	for _, it := range v.items {
		if it.Type != q.Type {
			continue
		}
		onPage := total >= q.offset && total-q.offset < q.count
		if !onPage && len(q.tests) == 0 {
			total++
			continue
		}
		o, err := v.open(it)
		if err != nil {
			return Result{}, err
		}
		if !lists.All(q.tests, func(holds test) bool { return holds(it, o) }) {
			continue
		}
		if total++; onPage {
			page.Entry = append(page.Entry, bundleEntry{q.scope.Base + "/" + it.reference(), q.subset(o).resourceJSON(), entrySearch{"match"}})
			result.Resources = append(result.Resources, it.reference())
		}
	}
	page.Total, page.Link = &total, []bundleLink{{"self", q.address(q.offset)}}
	if q.count > 0 && q.offset+q.count < total {
		page.Link = append(page.Link, bundleLink{"next", q.address(q.offset + q.count)})
	}
	if q.count > 0 && q.offset > 0 {
		page.Link = append(page.Link, bundleLink{"previous", q.address(max(0, min(q.offset, total)-q.count))})
	}
	if issues := v.shortfall(q.Type); len(issues) > 0 {
		page.Entry = append(page.Entry, bundleEntry{Resource: outcomeOf(issues...), Search: entrySearch{"outcome"}})
	}
	result.JSON = encode(page)
	return result, nil
}

func (q *Query) address(offset int) string {
	values := maps.Clone(q.values)
	values.Set("_count", strconv.Itoa(q.count))
	if values.Del("_offset"); offset > 0 {
		values.Set("_offset", strconv.Itoa(offset))
	}
	return q.scope.Base + "/" + q.Type + "?" + values.Encode()
}

func (q *Query) subset(o object) object {
	if len(q.elements) == 0 {
		return o
	}
	return keepElements(q.Type, o, q.elements...)
}

func keepElements(typeName string, o object, names ...string) object {
	t := served[typeName]
	maps.DeleteFunc(o, func(member string, _ jsontext.Value) bool {
		name := t.elementOf(member)
		return !t.elements[name].kept && !slices.Contains(names, name)
	})
	o.tag(subsetted)
	return o
}

// Read gives one resource. One that is hidden gets the same answer as one that is not there.
func (v *View) Read(q *Query, id string) (Result, error) {
	i := slices.IndexFunc(v.items, func(it *item) bool { return it.Type == q.Type && it.ID == id })
	if i >= 0 {
		o, err := v.open(v.items[i])
		if err != nil {
			return Result{}, err
		}
		return Result{q.subset(o).resourceJSON(), []string{v.items[i].reference()}}, nil
	}
	status, text := http.StatusNotFound, "This patient's record has no such resource to show."
	if v.governed && q.Type != patientType && v.Policy.Reach(q.Type) == None {
		status, text = http.StatusForbidden, ""
	}
	for _, issue := range v.shortfall(q.Type) {
		text += " " + issue.Details.Text
	}
	for _, tag := range v.tags() {
		text += " " + tag.Display
	}
	return Result{}, refuse(status, "%s", strings.TrimSpace(text))
}
