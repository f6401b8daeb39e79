package config

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/smartapp/smartapp/internal/ehr"
)

// EHRs says which EHRs may launch the app: one by its variables, and any number in the config file.
type EHRs struct {
	Config string `env:"SMARTAPP_CONFIG" placeholder:"FILE" help:"A TOML file with an [[ehr]] table for each EHR."`
	One    EHR    `embed:"" prefix:"ehr-"`
}

// EHR is one EHR, with the settings that most need.
type EHR struct {
	Issuer           string `env:"SMARTAPP_EHR_ISSUER" placeholder:"URL" help:"The EHR's FHIR base URL. Without any EHR, only the API is served."`
	ClientID         string `env:"SMARTAPP_EHR_CLIENT_ID" placeholder:"ID" help:"The client id that the EHR gave the app."`
	ClientSecret     string `env:"SMARTAPP_EHR_CLIENT_SECRET" placeholder:"SECRET" help:"The client secret. With no secret or key, the app is a public client."`
	ClientAuth       string `env:"SMARTAPP_EHR_CLIENT_AUTH" placeholder:"METHOD" help:"none, client_secret_basic, client_secret_post or private_key_jwt. Default: by whether there is a secret."`
	SigningAlgorithm string `env:"SMARTAPP_EHR_SIGNING_ALGORITHM" placeholder:"NAME" help:"RS384 (the default) or ES384, for private_key_jwt."`
	Preset           string `env:"SMARTAPP_EHR_PRESET" placeholder:"NAME" help:"epic, oracle or athenahealth."`
	IgnoreConsent    bool   `env:"SMARTAPP_EHR_IGNORE_CONSENT" help:"Do not read or follow the EHR's Consent resources. What a patient sets in the app still holds."`
}

// Allowed lists the EHRs with their presets applied, and reports every fault in their settings.
func (e EHRs) Allowed() ([]ehr.Settings, error) {
	all, err := e.One.settings()
	problems := []error{err}
	if e.Config != "" {
		content, err := readFile(e.Config)
		problems = append(problems, err)
		for i, settings := range content.EHRs {
			err := errors.Join(secretBeside(filepath.Dir(e.Config), &settings.ClientSecret, settings.ClientSecretFile, "client_secret"), settings.Settle())
			problems = append(problems, within(fmt.Sprintf("%s, EHR %d", e.Config, i+1), err))
			all = append(all, settings)
		}
	}
	seen := map[string]bool{}
	for _, settings := range all {
		if seen[settings.Base()] && errors.Join(problems...) == nil {
			problems = append(problems, fmt.Errorf("the issuer %s is listed twice", settings.Base()))
		}
		seen[settings.Base()] = true
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	return all, nil
}

func (e EHR) settings() ([]ehr.Settings, error) {
	switch err := fromFile(&e.ClientSecret, "SMARTAPP_EHR_CLIENT_SECRET"); {
	case err != nil:
		return nil, err
	case e == EHR{}:
		return nil, nil
	case e.Issuer == "" || e.ClientID == "":
		return nil, errors.New("an EHR needs both SMARTAPP_EHR_ISSUER and SMARTAPP_EHR_CLIENT_ID")
	}
	settings := ehr.Settings{
		Issuer: e.Issuer, ClientID: e.ClientID, ClientSecret: e.ClientSecret,
		ClientAuth: e.ClientAuth, SigningAlgorithm: e.SigningAlgorithm, Preset: e.Preset, IgnoreConsent: e.IgnoreConsent,
	}
	err := within("the EHR's settings", settings.Settle())
	return []ehr.Settings{settings}, err
}
