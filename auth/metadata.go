package auth

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"
)

type capabilityStatement struct {
	FHIRVersion string `json:"fhirVersion"`
	Rest        []struct {
		Security extension `json:"security"`
		Resource []struct {
			Type string `json:"type"`
		} `json:"resource"`
	} `json:"rest"`
}

type extension struct {
	URL       string      `json:"url"`
	ValueURI  string      `json:"valueUri"`
	ValueCode string      `json:"valueCode"`
	Extension []extension `json:"extension"`
}

const smartExtensions = "http://fhir-registry.smarthealthit.org/StructureDefinition/"

// metadataConfiguration reads the endpoints from where SMART 1.0 put them.
func (c *Client) metadataConfiguration(ctx context.Context) (configuration, error) {
	statement, err := c.metadata(ctx)
	if err != nil {
		return configuration{}, err
	}
	for _, rest := range statement.Rest {
		var conf configuration
		for _, ext := range rest.Security.Extension {
			switch ext.URL {
			case smartExtensions + "oauth-uris":
				conf.AuthorizeURL, conf.TokenURL = ext.childURI("authorize"), ext.childURI("token")
				conf.RevokeURL = ext.childURI("revoke")
			case smartExtensions + "capabilities":
				conf.Capabilities = append(conf.Capabilities, ext.ValueCode)
			}
		}
		if conf.AuthorizeURL != "" && conf.TokenURL != "" {
			return conf, nil
		}
	}
	return configuration{}, errors.New("metadata lacks the authorization or token endpoint")
}

func (e extension) childURI(name string) string {
	for _, child := range e.Extension {
		if child.URL == name {
			return child.ValueURI
		}
	}
	return ""
}

func (c *Client) metadata(ctx context.Context) (capabilityStatement, error) {
	return c.statement.get(ctx, "", func(ctx context.Context) (capabilityStatement, error) {
		return getJSON[capabilityStatement](ctx, c, c.base.String()+"metadata", maxMetadata)
	})
}

// metadataPatience is how long a launch waits for metadata that it can do without.
// The request goes on, so that a later launch finds the answer.
const metadataPatience = 3 * time.Second

// offered returns those of the types that the EHR names in a scope or in its metadata,
// and whether metadata, which might have named more, could not be had.
func (c *Client) offered(ctx context.Context, srv server, types []string) (offered []string, unsure bool) {
	ctx, cancel := context.WithTimeout(ctx, metadataPatience)
	defer cancel()
	offered = slices.DeleteFunc(slices.Clone(types), func(name string) bool {
		if slices.ContainsFunc(srv.scopes, func(scope string) bool { return readableType(scope) == name }) {
			return false
		}
		statement, err := c.offers.get(ctx, "", c.metadataOrNone)
		unsure = unsure || err != nil
		return !statement.serves(name)
	})
	return offered, unsure
}

// metadataOrNone takes a plain refusal as an answer, so that it is not asked for at every launch.
func (c *Client) metadataOrNone(ctx context.Context) (capabilityStatement, error) {
	statement, err := c.metadata(ctx)
	if refusal, ok := errors.AsType[statusError](err); ok && refusal.status < http.StatusRequestTimeout {
		err = nil
	}
	return statement, err
}

func (s capabilityStatement) serves(resourceType string) bool {
	for _, rest := range s.Rest {
		for _, resource := range rest.Resource {
			if resource.Type == resourceType {
				return true
			}
		}
	}
	return false
}
