package ehr

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
)

// presets hold what each vendor is reported to need. docs/connecting-an-ehr.md gives the reasons.
// None marks a type absent, since its entries would then go unread with no warning.
var presets = map[string]func(clientID string) Settings{
	"epic": func(clientID string) Settings {
		return Settings{
			Headers: map[string]string{"Epic-Client-ID": clientID},
			Search: Search{Queries: map[string][]string{"Observation": {
				"category=vital-signs", "category=laboratory", "category=social-history", "category=survey",
				"category=exam", "category=imaging", "category=procedure", "category=therapy", "category=activity",
			}}},
		}
	},
	"oracle": func(string) Settings {
		return Settings{
			StyleOrigins: []string{"https://smart.cerner.com"},
			Scopes:       Scopes{Version: "v2", Refresh: "online_access"},
		}
	},
	"athenahealth": func(string) Settings {
		return Settings{Search: Search{Queries: map[string][]string{"MedicationRequest": {"intent=order,plan"}}}}
	},
}

// applyPreset fills in what the operator left out. An empty list counts as given.
func (s *Settings) applyPreset() error {
	if s.Preset == "" {
		return nil
	}
	preset, ok := presets[s.Preset]
	if !ok {
		return fmt.Errorf("the preset must be one of %v, not %.40q", slices.Sorted(maps.Keys(presets)), s.Preset)
	}
	p := preset(s.ClientID)
	s.Scopes.Version, s.Scopes.Refresh = cmp.Or(s.Scopes.Version, p.Scopes.Version), cmp.Or(s.Scopes.Refresh, p.Scopes.Refresh)
	if s.StyleOrigins == nil {
		s.StyleOrigins = p.StyleOrigins
	}
	headers, queries := map[string]string{}, map[string][]string{}
	for _, layer := range []*Settings{&p, s} {
		for name, value := range layer.Headers {
			headers[http.CanonicalHeaderKey(name)] = value
		}
		maps.Copy(queries, layer.Search.Queries)
	}
	maps.DeleteFunc(queries, func(name string, list []string) bool {
		return len(list) == 0 || slices.Contains(s.Search.Absent, name) && s.Search.Queries[name] == nil
	})
	s.Headers, s.Search.Queries = headers, queries
	return nil
}
