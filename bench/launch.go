package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"

	"golang.org/x/oauth2"
)

// signInTrips are the authorization and token requests, which come before any search.
const signInTrips = 2

func (b *bench) launch(ctx context.Context) ([]row, error) {
	s, err := b.openSite(ctx)
	if err != nil {
		return nil, err
	}
	defer s.close()
	launch := func() error {
		_, _, err := s.open(ctx)
		return err
	}
	// The first launch fetches the EHR's public documents, and the second shows what a pull asks for.
	for range 2 {
		s.takeAsked()
		if err := launch(); err != nil {
			return nil, err
		}
	}
	asked := s.takeAsked()
	first, longest := chainsOf(asked)

	peer, stop, err := b.startPeer(ctx)
	if err != nil {
		return nil, err
	}
	defer stop()
	scopes := scopesFor(asked)
	best, err := race(ctx, 7,
		contender{1, s.asking(len(asked), launch)},
		contender{1, s.asking(len(longest), s.signedIn(ctx, scopes, func(token string) error {
			for _, page := range longest {
				if _, err := send(ctx, http.DefaultClient, http.MethodGet, s.server.URL+page, token, nil); err != nil {
					return err
				}
			}
			return nil
		}))},
		contender{1, s.asking(len(asked), s.signedIn(ctx, scopes, func(token string) error {
			return peer(pull{s.server.URL, token, first})
		}))})
	if err := errors.Join(err, s.pulledInFull(ctx)); err != nil {
		return nil, err
	}
	return []row{
		timed("Launch to facts on the page", best[0], fmt.Sprintf("The chain of %d round trips", signInTrips+len(longest)), best[1], 1.25),
		timed("The same", best[0], fmt.Sprintf("`fhirclient`, the same %d requests", len(asked)), best[2], 1.1),
	}, nil
}

// chainsOf returns the first request for each type, and all the pages of the type that has most.
func chainsOf(asked []*url.URL) (first, longest []string) {
	chains := map[string][]string{}
	for _, address := range asked {
		chains[address.Path] = append(chains[address.Path], address.RequestURI())
		chain := chains[address.Path]
		if len(chain) == 1 {
			first = append(first, chain[0])
		}
		if len(chain) > len(longest) {
			longest = chain
		}
	}
	return first, longest
}

// scopesFor names each type, since the sandbox grants no wildcard.
func scopesFor(asked []*url.URL) []string {
	scopes := []string{"launch", "patient/Medication.rs"}
	for _, address := range asked {
		resourceType, _, _ := strings.Cut(strings.TrimPrefix(address.Path, "/fhir/"), "/")
		scopes = append(scopes, "patient/"+resourceType+".rs")
	}
	slices.Sort(scopes)
	return slices.Compact(scopes)
}

// asking fails work that did not make its share of requests, so that nobody wins by doing less.
func (s *site) asking(want int, work func() error) func() error {
	return func() error {
		err := work()
		if got := len(s.takeAsked()); err == nil && got != want {
			err = fmt.Errorf("the EHR got %d requests, not %d", got, want)
		}
		return err
	}
}

// signedIn gets a token in the fewest round trips, checking nothing, and then uses it.
func (s *site) signedIn(ctx context.Context, scopes []string, use func(token string) error) func() error {
	client := s.ehr.Client()
	config := oauth2.Config{
		ClientID: client.ClientID, ClientSecret: client.ClientSecret, RedirectURL: s.app.url + "/callback", Scopes: scopes,
		Endpoint: oauth2.Endpoint{AuthURL: s.server.URL + "/auth/authorize", TokenURL: s.server.URL + "/auth/token", AuthStyle: oauth2.AuthStyleInHeader},
	}
	return func() error {
		launch, err := url.Parse(s.launchURL())
		if err != nil {
			return err
		}
		verifier := oauth2.GenerateVerifier()
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, config.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier),
			oauth2.SetAuthURLParam("aud", client.Issuer), oauth2.SetAuthURLParam("launch", launch.Query().Get("launch"))), nil)
		if err != nil {
			return err
		}
		redirect, err := http.DefaultTransport.RoundTrip(request)
		if err != nil {
			return err
		}
		defer redirect.Body.Close()
		callback, err := redirect.Location()
		if err != nil {
			return err
		}
		token, err := config.Exchange(ctx, callback.Query().Get("code"), oauth2.VerifierOption(verifier))
		if err != nil {
			return err
		}
		return use(token.AccessToken)
	}
}

// pull is a line of input to peer/pull.js.
type pull struct {
	Server   string   `json:"server"`
	Token    string   `json:"token"`
	Requests []string `json:"requests"`
}

// startPeer keeps one Node process for all pulls, so that its start-up is not timed.
func (b *bench) startPeer(ctx context.Context) (run func(pull) error, stop func(), err error) {
	cmd := exec.CommandContext(ctx, "node", b.peer)
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	if err != nil {
		return nil, nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, nil, err
	}
	lines := bufio.NewScanner(out)
	run = func(p pull) error {
		if err := json.NewEncoder(in).Encode(p); err != nil {
			return err
		}
		if !lines.Scan() || lines.Text() == "0" {
			return errors.New("fhirclient read nothing")
		}
		return nil
	}
	stop = func() {
		_ = cmd.Process.Kill() // idle connections would keep it alive
		_ = cmd.Wait()
	}
	return run, stop, cmd.Start()
}
