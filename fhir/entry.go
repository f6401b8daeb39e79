package fhir

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"

	"github.com/go-json-experiment/json/jsontext"
)

// scope is a Bundle, or a file outside any Bundle. References are looked up in
// the nearest scope first, since ids are unique only on one server.
type scope struct {
	file   *scope // nil for a file
	origin string
	// document is set where a Composition says whose record the scope holds.
	document bool
	// outcomes are what the source said about its own results.
	outcomes []outcomeIssue
}

func (s *scope) outermost() *scope {
	if s.file != nil {
		return s.file
	}
	return s
}

// entry is one resource that was read, with what it takes to place it.
type entry struct {
	*Resource
	value     resource // nil for a type that no chart needs
	raw       []byte
	scope     *scope
	server    string // from fullUrl; empty when unknown
	subject   subject
	links     []patientLink
	container *entry
	contained map[string]*entry

	lostPart, invalidDate bool

	cachedDigest string
	medication   *entry
	keptAs       *entry // the entry that stands for this one in the record
	superseded   bool
}

// digest is the same for the same content, however it is spaced and ordered.
func (e *entry) digest() string {
	if e.cachedDigest == "" {
		content := jsontext.Value(e.raw).Clone()
		if content.Canonicalize(scanning) != nil {
			content = e.raw
		}
		e.cachedDigest = shortDigest(content)
	}
	return e.cachedDigest
}

func shortDigest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}

func (e *entry) sections() sectionSet { return kinds[e.ResourceType].sections }

func (e *entry) setSource() {
	switch {
	case e.container != nil && e.ID != "":
		e.Source = e.container.Source + "#" + e.ID
	case e.ID != "":
		e.Source = e.ResourceType + "/" + e.ID
	case e.fullURL != "":
		e.Source = e.fullURL
	default:
		e.Source = e.ResourceType + "/" + e.digest()
	}
}

// retracted reports whether a resource was entered in error. A chart sees that
// for itself, but not for the container of a resource.
func (e *entry) retracted() bool {
	if !bytes.Contains(e.raw, []byte("entered-in-error")) {
		return false
	}
	state, _, err := unmarshal[struct {
		Status       string          `json:"status"`
		Verification CodeableConcept `json:"verificationStatus"`
	}](e.raw)
	return err == nil && (state.Status == "entered-in-error" || state.Verification.hasCode("entered-in-error"))
}
