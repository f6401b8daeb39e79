package auth

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
)

// Renewal is a refresh token and the server that issued it, in a form that can
// be stored. It is a secret and must stay on the server.
type Renewal []byte

type renewal struct {
	Server server `json:"server"`
	Token  string `json:"token"`
}

// Renewal returns what [Client.Refresh] needs, or nil if the EHR gave no refresh token.
func (g *Grant) Renewal() Renewal {
	if g.renewal == nil {
		return nil
	}
	return Renewal(*g.renewal)
}

// Refresh gets a new access token. The result's Renewal replaces the old one,
// which may work only once. The result names no user, since an id_token that
// comes with it is ignored, and has a patient and scope only if the EHR repeats them.
// A refusal is an [*Error] with status 403.
func (c *Client) Refresh(ctx context.Context, saved Renewal) (*Grant, error) {
	var r renewal
	if err := json.Unmarshal(saved, &r); err != nil {
		return nil, fmt.Errorf("decode the renewal: %w", err)
	}
	// x/oauth2 keeps the old refresh token where the answer has no new one.
	token, err := c.tokenConfig(r.Server).TokenSource(c.tokenContext(ctx, r.Server), &oauth2.Token{RefreshToken: r.Token}).Token()
	if err != nil {
		return nil, c.tokenError("the renewal of its access token", err)
	}
	return newGrant(token, r.Server)
}

// Revoke asks the EHR to end a refresh token (RFC 7009). It does nothing where
// the EHR names no revocation endpoint.
func (c *Client) Revoke(ctx context.Context, saved Renewal) error {
	var r renewal
	if err := json.Unmarshal(saved, &r); err != nil {
		return fmt.Errorf("decode the renewal: %w", err)
	}
	if r.Server.RevokeURL == "" {
		return nil
	}
	form := url.Values{"token": {r.Token}, "token_type_hint": {"refresh_token"}}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, r.Server.RevokeURL, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	resp, err := c.tokenClient(r.Server).Do(req)
	if err != nil {
		return ehrFailed("The EHR's revocation endpoint could not be reached.", err)
	}
	defer resp.Body.Close()
	if resp.StatusCode >= http.StatusMultipleChoices {
		return ehrFailed(fmt.Sprintf("The EHR's revocation endpoint answered HTTP %d.", resp.StatusCode), nil)
	}
	return nil
}
