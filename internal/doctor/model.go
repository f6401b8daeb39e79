package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/model"
)

// probe holds nothing from any record, which is why it is not audited.
var probe = model.Question{
	System:      `This is a connection test. Reply with the JSON object {"ready":true}.`,
	User:        "Are you ready?",
	Schema:      json.RawMessage(`{"type":"object","properties":{"ready":{"type":"boolean"}},"required":["ready"],"additionalProperties":false}`),
	ReplyTokens: 200,
}

type unlogged struct{}

func (unlogged) Sending(context.Context, model.Request) error   { return nil }
func (unlogged) Received(context.Context, model.Response) error { return nil }

func checkModel(ctx context.Context, writing config.Writing) section {
	s := section{title: "Model"}
	settings, err := writing.Check()
	switch {
	case err != nil:
		s.fail(err, "docs/settings.md describes each setting.")
	case writing.Notice() != "":
		s.warn(writing.Notice()+".", "Set both, or neither.")
	case settings == nil:
		s.pass("None is set, so the rules write every summary.")
	default:
		ctx, cancel := context.WithTimeout(ctx, settings.Timeout)
		defer cancel()
		client, err := model.New(model.Config{
			Name: settings.Name, BaseURL: settings.BaseURL, APIKey: settings.APIKey, Header: settings.Header, Provider: settings.Provider,
			Temperature: settings.Temperature, ContextTokens: settings.ContextTokens,
		})
		if err == nil {
			_, err = client.Ask(ctx, probe, unlogged{})
		}
		if errors.As(err, new(model.Failure)) {
			err = fmt.Errorf("%s gave no reply: %w", settings.Name, err)
		}
		if err != nil {
			s.fail(err, "Check OPENAI_BASE_URL (it usually ends in /v1), OPENAI_API_KEY and SMARTAPP_MODEL. Until then, the rules write every summary.")
		} else {
			s.pass(settings.Name + " answered a test question that holds no patient data. \"smartapp eval\" measures its summaries.")
		}
	}
	return s
}
