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
