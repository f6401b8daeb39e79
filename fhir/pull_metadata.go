package fhir

import (
	"context"
	"net/http"

	"github.com/go-json-experiment/json"
)

type capabilityStatement struct {
	Rest []struct {
		Mode     string `json:"mode"`
		Resource []struct {
			Type string `json:"type"`
		} `json:"resource"`
	} `json:"rest"`
}

// servedTypes reads the server's CapabilityStatement. Unless it was read whole,
// it cannot show that a type is missing.
func (p *puller) servedTypes(ctx context.Context) (types map[string]bool, whole bool, _ *failure) {
	got, failed := p.get(ctx, p.base.JoinPath("metadata"))
	if failed != nil {
		return nil, false, failed
	}
	text, _ := toUTF8(got.body)
	var statement capabilityStatement
	whole = json.Unmarshal(text, &statement) == nil
	types = map[string]bool{}
	for _, rest := range statement.Rest {
		for _, resource := range rest.Resource {
			types[resource.Type] = types[resource.Type] || rest.Mode != "client"
		}
	}
	return types, whole, nil
}

// declaresNo reports whether the server's CapabilityStatement lists its types,
// and leaves this one out.
func (p *puller) declaresNo(ctx context.Context, resourceType string) bool {
	listed := habit{resourceType, "none, by its CapabilityStatement"}
	if p.memory.has(listed) {
		return false
	}
	types, whole, _ := p.servedTypes(ctx)
	if !whole {
		return false
	}
	if types["MedicationRequest"] && !types[resourceType] {
		return true
	}
	p.memory.add(listed) // so that the statement, which is large, is not fetched for each pull
	return false
}

// listsConsent takes a refusal, or an answer that is no CapabilityStatement, as a list without it.
func (p *puller) listsConsent(ctx context.Context) (listed, known bool) {
	ctx, stop := context.WithTimeout(ctx, consentTimeout/2)
	defer stop()
	types, _, failed := p.servedTypes(ctx)
	if failed != nil {
		return false, failed.status != 0 && (failed.status < http.StatusRequestTimeout || failed.isRefusal())
	}
	return types[consentType], true
}
