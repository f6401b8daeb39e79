package fhir

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"io"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
)

var otherLeftOut = cause{"1 resource of a type that the chart does not use could not be tied to this patient and was left out",
	"# resources of types that the chart does not use could not be tied to this patient and were left out"}

// addOther keeps a resource that no chart needs, whoever it is about.
func (c *collector) addOther(raw []byte, at place) error {
	outer, _, err := unmarshal[wire[Resource]](raw)
	if err != nil {
		c.gaps.add(otherLeftOut, noSections)
		return c.addSkipped(raw, at)
	}
	if err := c.budget.spendDecoded(valueCost + 16*countValues(raw)); err != nil {
		return err
	}
	about := outer.about()
	if about.empty() {
		about = namedOtherwise(raw)
	}
	c.entries = append(c.entries, newEntry(&outer.Body, about, raw, at))
	return c.addSkipped(raw, at)
}

// namedOtherwise is whom a Coverage, a Task or an Appointment is about.
func namedOtherwise(raw []byte) subject {
	var names struct {
		Beneficiary subject `json:"beneficiary"`
		For         subject `json:"for"`
		Participant []struct {
			Actor subject `json:"actor"`
		} `json:"participant"`
	}
	_ = json.Unmarshal(raw, &names, scanning) // what cannot be read names nobody
	all := []subject{names.Beneficiary, names.For}
	for _, participant := range names.Participant {
		all = append(all, participant.Actor)
	}
	for _, named := range all {
		if parseReference(named.Reference.Reference).resourceType == "Patient" {
			return named
		}
	}
	return subject{}
}

// directoryTypes are about no patient.
var directoryTypes = wordSet("Endpoint HealthcareService Location Organization Practitioner PractitionerRole Substance")

// others returns the resources of other types that are the patient's, or nobody's.
// One that names no subject is the patient's only if nobody else is in the input.
func (a *assembly) others() []*Resource {
	alone := len(a.persons)+len(a.absent) == 1
	var own []*entry
	for _, e := range a.entries {
		if e.value != nil {
			continue
		}
		switch o := a.ownerOf(e); {
		case o == a.chosen, directoryTypes[e.ResourceType], o.unnamed && alone:
			own = append(own, e)
		case alone && o.id != "" && !parseReference(e.subject.Reference.Reference).urn:
			a.gaps.add(someoneElse, noSections)
		case alone:
			a.gaps.add(otherLeftOut, noSections)
		}
	}
	var kept []*Resource
	for _, e := range newCollector(a.budget, noSections).foldRepeats(own) {
		e.whole = string(e.raw)
		kept = append(kept, e.Resource)
	}
	return append(kept, a.documents(own)...)
}

// attachment is a file that lies beside the record in an archive.
type attachment struct {
	name, origin string
	content      []byte
}

func (c *collector) addAttachment(r io.Reader, name, origin string) error {
	content, err := c.budget.readAll(r, 0)
	if err == nil && len(content) > 0 {
		c.attachments = append(c.attachments, attachment{path.Base(name), origin, content})
	}
	return err
}

type documentReference struct {
	ResourceType string  `json:"resourceType"`
	Status       string  `json:"status"`
	Meta         Meta    `json:"meta"`
	Subject      subject `json:"subject"`
	Content      [1]struct {
		Attachment struct {
			ContentType string `json:"contentType"`
			Title       string `json:"title"`
			Data        []byte `json:"data"`
		} `json:"attachment"`
	} `json:"content"`
}

// documents makes a DocumentReference of each attachment that no resource holds
// already. Nothing says what is in one, so it is labelled as restricted.
func (a *assembly) documents(others []*entry) []*Resource {
	if len(a.persons) > 1 {
		return nil // nothing says whose they are
	}
	held := map[string]bool{}
	if len(a.attachments) > 0 {
		for _, e := range others {
			for _, data := range inlineData.FindAllSubmatch(e.raw, -1) {
				held[shortDigest(bytes.ReplaceAll(data[1], []byte(`\`), nil))] = true
			}
		}
	}
	var list []*Resource
	for _, file := range slices.SortedFunc(slices.Values(a.attachments), func(x, y attachment) int { return cmp.Compare(x.name, y.name) }) {
		id := shortDigest(base64.StdEncoding.AppendEncode(nil, file.content))
		if held[id] {
			continue
		}
		held[id] = true
		d := documentReference{ResourceType: "DocumentReference", Status: "current"}
		d.Subject.Reference.Reference = "Patient/" + a.chosen.id // set afresh when it is exported
		d.Meta.Security = []Coding{{System: confidentialitySystem, Code: "R"}}
		inner := &d.Content[0].Attachment
		inner.ContentType, _, _ = strings.Cut(http.DetectContentType(file.content), ";")
		inner.Title, inner.Data = file.name, file.content
		whole, _ := json.Marshal(d, decoding, json.OmitZeroStructFields(true)) // strings and bytes always encode
		list = append(list, &Resource{ResourceType: d.ResourceType, ID: id, Meta: d.Meta, Source: d.ResourceType + "/" + id, Origin: file.origin, whole: string(whole)})
	}
	return list
}

var inlineData = regexp.MustCompile(`"data"\s*:\s*"([^"]*)"`)
