package launch

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/smartapp/smartapp/auth"
)

// attemptRecord is a launch that is waiting for its callback, stored under its state's digest.
type attemptRecord struct {
	Issuer       string       `json:"issuer"`
	Standalone   bool         `json:"standalone,omitempty"`
	CookieDigest string       `json:"cookie_digest"`
	Auth         auth.Attempt `json:"auth"`
	Expires      time.Time    `json:"expires"`
}

// launchRecord is a completed launch, stored under its id. It is never written
// again, so nothing can bring it back after a sign-out. What changes is kept beside it.
type launchRecord struct {
	Issuer            string `json:"issuer"`
	CookieDigest      string `json:"cookie_digest"`
	PatientID         string `json:"patient_id"`
	User              string `json:"user"`
	Role              Role   `json:"role"`
	Scope             string `json:"scope"`
	NeedPatientBanner bool   `json:"need_patient_banner"`
	Standalone        bool   `json:"standalone,omitempty"`
	OffersConsent     bool   `json:"offers_consent,omitempty"`
	ConsentUnknown    bool   `json:"consent_unknown,omitempty"`
	StyleURL          string `json:"style_url,omitempty"`
	// AccessToken is the first. It ends at TokenExpires if the launch is Refreshable, and otherwise with the launch.
	AccessToken  string    `json:"access_token"`
	Refreshable  bool      `json:"refreshable,omitempty"`
	TokenExpires time.Time `json:"token_expires,omitzero"`
	Started      time.Time `json:"started,omitzero"`
	Expires      time.Time `json:"expires"`
}

// accessRecord is the launch's latest access token.
type accessRecord struct {
	Token   string    `json:"token"`
	Issued  time.Time `json:"issued"`
	Expires time.Time `json:"expires"`
	// Last is true when no other can follow.
	Last bool `json:"last,omitempty"`
}

// renewalRecord is the refresh token. It is absent while a refresh is under way.
type renewalRecord struct {
	Auth auth.Renewal `json:"auth"`
	// NotBefore spares an EHR that has just failed.
	NotBefore time.Time `json:"not_before,omitzero"`
}

// useRecord says when the launch was last used.
type useRecord struct {
	At time.Time `json:"at"`
}

type record interface{ kind() string }

func (attemptRecord) kind() string { return "attempt" }
func (launchRecord) kind() string  { return "launch" }
func (accessRecord) kind() string  { return "access" }
func (renewalRecord) kind() string { return "renewal" }
func (useRecord) kind() string     { return "use" }

func save(ctx context.Context, store Store, id string, rec record, expires time.Time) error {
	value, err := json.Marshal(rec)
	if err == nil {
		err = store.Put(ctx, rec.kind(), id, value, expires)
	}
	if err != nil {
		return fmt.Errorf("save the %s: %w", rec.kind(), err)
	}
	return nil
}

func load[R record](ctx context.Context, store Store, id string) (R, bool, error) {
	return fetch[R](ctx, store.Get, id)
}

func take[R record](ctx context.Context, store Store, id string) (R, bool, error) {
	return fetch[R](ctx, store.Take, id)
}

func fetch[R record](ctx context.Context, from func(ctx context.Context, kind, id string) ([]byte, bool, error), id string) (rec R, found bool, err error) {
	value, found, err := from(ctx, rec.kind(), id)
	if err == nil && found {
		err = json.Unmarshal(value, &rec)
	}
	if err != nil {
		return rec, false, fmt.Errorf("load the %s: %w", rec.kind(), err)
	}
	return rec, found, nil
}
