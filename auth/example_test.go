package auth_test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"

	"github.com/smartapp/smartapp/auth"
)

func ExampleMayRead() {
	const granted = "launch patient/Condition.rs"
	fmt.Println(auth.MayRead(granted, "Condition"), auth.MayRead(granted, "Observation"))
	// Output:
	// true false
}

// A launch begins at the app's /launch route, which stores the attempt under the state
// and redirects the browser. The /callback route gives the attempt to Exchange.
func ExampleClient_Authorize() {
	ehr := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"authorization_endpoint": "/authorize", "token_endpoint": "/token", "issuer": "https://id.example.org",
			"jwks_uri": "/keys", "capabilities": ["permission-v2"]}`)
	}))
	defer ehr.Close()

	client, err := auth.NewClient(auth.EHR{Issuer: ehr.URL + "/fhir", ClientID: "my-app"}, "https://app.example.org/callback")
	if err != nil {
		panic(err)
	}
	ctx := context.Background()
	redirect, attempt, err := client.Authorize(ctx, auth.Request{
		Audience: ehr.URL + "/fhir", Launch: "xyz123", State: rand.Text(), Types: []string{"Patient", "Condition"},
	})
	if err != nil {
		panic(err)
	}
	to, _ := url.Parse(redirect)
	fmt.Println(to.Path, to.Query().Get("code_challenge_method"), to.Query().Get("scope"))

	// Here the user says no. With a code in the query, Exchange gives a Grant.
	_, err = client.Exchange(ctx, attempt, url.Values{"error": {"access_denied"}})
	if refusal, ok := errors.AsType[*auth.Error](err); ok {
		fmt.Println(refusal.Status, refusal.Message)
	}
	// Output:
	// /authorize S256 launch openid fhirUser patient/Patient.rs patient/Condition.rs
	// 403 The EHR refused the sign-in (access_denied). Open the app again from the EHR.
}
