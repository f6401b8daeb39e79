package launch

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/smartapp/smartapp/auth"
)

const (
	kindAttempt = "attempt"
	kindLaunch  = "launch"
)

// attemptRecord is a launch that is waiting for its callback, stored under its state's digest.
type attemptRecord struct {
	Issuer       string       `json:"issuer"`
	CookieDigest string       `json:"cookie_digest"`
	Auth         auth.Attempt `json:"auth"`
	Expires      time.Time    `json:"expires"`
}

// launchRecord is a completed launch, stored under its id.
type launchRecord struct {
	Issuer            string    `json:"issuer"`
	CookieDigest      string    `json:"cookie_digest"`
	PatientID         string    `json:"patient_id"`
	User              string    `json:"user"`
	Role              Role      `json:"role"`
	Scope             string    `json:"scope"`
	NeedPatientBanner bool      `json:"need_patient_banner"`
	AccessToken       string    `json:"access_token"`
	Expires           time.Time `json:"expires"`
}

type record interface{ attemptRecord | launchRecord }

func save[R record](ctx context.Context, store Store, kind, id string, rec R, expires time.Time) error {
	value, err := json.Marshal(rec)
	if err == nil {
		err = store.Put(ctx, kind, id, value, expires)
	}
	if err != nil {
		return fmt.Errorf("save the %s: %w", kind, err)
	}
	return nil
}

func load[R record](ctx context.Context, store Store, kind, id string) (rec R, found bool, err error) {
	value, found, err := store.Get(ctx, kind, id)
	if err == nil && found {
		err = json.Unmarshal(value, &rec)
	}
	if err != nil {
		return rec, false, fmt.Errorf("load the %s: %w", kind, err)
	}
	return rec, found, nil
}
