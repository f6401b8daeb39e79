package model

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	openai "github.com/sashabaranov/go-openai"

	"github.com/smartapp/smartapp/internal/origin"
)

// profile is what is known of a provider before it has been asked anything.
type profile struct {
	name string
	// domains are those on which nothing else can be answering.
	domains []string
	dialect dialect
	// selfHosted servers give a model any name, so the name says nothing about it.
	selfHosted bool
	// onlyMaxTokens marks a server that ignores the other field, and so would set no limit.
	onlyMaxTokens bool
	// cutsPrompts marks a server that may drop part of a long prompt and still answer.
	cutsPrompts bool
}

const (
	generic = "generic"
	azure   = "azure"
)

var profiles = []profile{
	{name: generic, cutsPrompts: true},
	{name: "openai", domains: []string{"api.openai.com"}, dialect: dialect{completionTokens: true, noStore: true}},
	{name: azure, domains: []string{"openai.azure.com", "openai.azure.us"}, dialect: dialect{completionTokens: true, noStore: true}},
	{name: "ollama", domains: []string{"ollama.com"}, dialect: dialect{thinking: offByEffort}, selfHosted: true, onlyMaxTokens: true, cutsPrompts: true},
	{name: "vllm", dialect: dialect{thinking: offByTemplate}, selfHosted: true},
	{name: "llamacpp", dialect: dialect{thinking: offByEffort}, selfHosted: true},
}

func chooseProfile(name string, base *url.URL) (profile, error) {
	host := "." + strings.TrimSuffix(strings.ToLower(base.Hostname()), ".")
	var names []string
	for _, p := range profiles {
		hosts := slices.ContainsFunc(p.domains, func(domain string) bool { return strings.HasSuffix(host, "."+domain) })
		if strings.EqualFold(name, p.name) || name == "" && hosts {
			return p, nil
		}
		names = append(names, p.name)
	}
	if name == "" {
		return profiles[0], nil
	}
	return profile{}, fmt.Errorf("the model's provider must be one of %s, not %.20q", strings.Join(names, ", "), name)
}

// firstDialect spares OpenAI's reasoning models the requests that they are known to refuse.
func (p profile) firstDialect(model string) dialect {
	d := p.dialect
	probe := openai.ChatCompletionRequest{Model: model, MaxTokens: 1} //nolint:staticcheck // the field that those models refuse
	if !p.selfHosted && openai.NewReasoningValidator().Validate(probe) != nil {
		d.completionTokens, d.noTemperature, d.reasons = true, true, true
	}
	return d
}

const apiVersion = "api-version"

// parseBaseURL never quotes the URL, which may hold a secret.
func parseBaseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.User != nil {
		return nil, errors.New("a model needs a base URL such as https://api.openai.com/v1, with no password in it")
	}
	if u.Scheme != "https" && (u.Scheme != "http" || !origin.IsLoopback(u)) {
		return nil, errors.New("the model's base URL must be https, or http on a loopback address")
	}
	query := u.Query()
	if query.Del(apiVersion); len(query) > 0 {
		return nil, errors.New("the model's base URL can have no parameter but " + apiVersion)
	}
	return u, nil
}

// libraryConfig says where requests go and how they carry the key.
func libraryConfig(p profile, base *url.URL, key string) openai.ClientConfig {
	config := openai.DefaultConfig(key)
	config.APIVersion = base.Query().Get(apiVersion)
	// Consoles show the whole address, and people paste it.
	path := strings.TrimSuffix(strings.TrimRight(base.EscapedPath(), "/"), "/chat/completions")
	if p.name == azure && !strings.HasSuffix(path, "/v1") {
		root, deployment, _ := strings.Cut(path, "/openai/deployments/")
		path = strings.TrimSuffix(root, "/openai")
		if config.APIVersion == "" {
			path += "/openai/v1"
		} else {
			// The dated API has the deployment in the path, and the key in a header of its own.
			config.APIType = openai.APITypeAzure
			if deployment != "" {
				config.AzureModelMapperFunc = func(string) string { return deployment }
			}
		}
	}
	config.BaseURL = base.Scheme + "://" + base.Host + path
	return config
}
