package origin

import (
	"net/url"
	"testing"
)

func parse(t *testing.T, address string) *url.URL {
	u, err := url.Parse(address)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func TestIsLoopback(t *testing.T) {
	for address, want := range map[string]bool{
		"http://localhost": true, "http://LocalHost:80/x": true, "http://127.8.0.1": true, "http://[::1]:9": true, "http://[::ffff:127.0.0.1]": true,
		"http://localhost.example.org": false, "http://127.0.0.1.example.org": false, "http://0.0.0.0": false, "/path": false,
	} {
		if IsLoopback(parse(t, address)) != want {
			t.Errorf("%s: want %t", address, want)
		}
	}
}

func TestDefaultPortIsTheSameOrigin(t *testing.T) {
	for address, want := range map[string]bool{
		"https://EHR.example.org:443/x": true, "https://ehr.example.org:80/x": false, "http://ehr.example.org:443/x": false,
	} {
		if Same(parse(t, "https://ehr.example.org/fhir"), parse(t, address)) != want {
			t.Errorf("%s: want %t", address, want)
		}
	}
}
