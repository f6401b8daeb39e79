package config

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/smartapp/smartapp/internal/ehr"
)

const oneEHR = "[[ehr]]\nissuer = \"https://ehr.invalid/fhir\"\nclient_id = \"app\"\n"

func allowed(t *testing.T, content string) ([]ehr.Settings, error) {
	dir := t.TempDir()
	for name, text := range map[string]string{"ehrs.toml": content, "south.secret": "\ufeffhush\r\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return EHRs{Config: filepath.Join(dir, "ehrs.toml")}.Allowed()
}

// manualsExample is the first TOML block on a page of the manual.
func manualsExample(t *testing.T, page string) string {
	manual, err := os.ReadFile(filepath.Join("..", "..", "docs", page))
	if err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile("(?s)```toml\r?\n(.*?)```").FindStringSubmatch(string(manual))[1]
}

func TestTheManualsExampleLoadsHoweverItIsSaved(t *testing.T) {
	example := manualsExample(t, "connecting-an-ehr.md")
	want, err := allowed(t, example)
	if err != nil || len(want) != 3 || want[1].ClientSecret != "hush" || want[0].Headers["Epic-Client-Id"] != want[0].ClientID {
		t.Fatalf("got %+v, %v", want, err)
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(example)
	for name, content := range map[string]string{"a byte order mark": "\ufeff" + example, "CRLF": strings.ReplaceAll(example, "\n", "\r\n"), "UTF-16": wide} {
		if got, err := allowed(t, content); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestTheOperatorOverridesAPreset(t *testing.T) {
	got, err := allowed(t, oneEHR+`preset = "epic"
		headers = { epic-client-id = "other" }
		search = { queries = { Observation = [] } }`)
	if err != nil {
		t.Fatal(err)
	}
	search := got[0].SearchSettings()
	if len(search.Searches) > 0 || search.Header.Get("Epic-Client-ID") != "other" {
		t.Errorf("got %+v", search)
	}
}

func TestFaultsInTheFileAreNamedAndSecretsAreNot(t *testing.T) {
	for content, want := range map[string]string{
		oneEHR + `client_secrt = "hush"`:                                           `line 4: there is no setting "ehr.client_secrt"`,
		oneEHR + `client_secret = hush`:                                            "line 4, column",
		oneEHR + `frame_ancestors = "hush"`:                                        "line 4, column",
		oneEHR + `client_id = "again"`:                                             "client_id",
		oneEHR + "name = \"H\xf4pital\"":                                           "not UTF-8",
		oneEHR + oneEHR:                                                            "listed twice",
		oneEHR + "[[ehr]]":                                                         "EHR 2: the issuer must be",
		oneEHR + `preset = "cerner"`:                                               "[athenahealth epic oracle]",
		oneEHR + `client_auth = "jwt"`:                                             "private_key_jwt",
		oneEHR + `client_auth = "client_secret_post"`:                              "needs a client secret",
		oneEHR + "client_auth = \"private_key_jwt\"\nclient_secret = \"hush\"":     "uses none",
		oneEHR + "client_secret_file = \"south.secret\"\nclient_secret = \"hush\"": "both set",
		oneEHR + `client_secret_file = "missing"`:                                  "client_secret_file",
		oneEHR + `signing_algorithm = "HS256"`:                                     "RS384",
		oneEHR + `frame_ancestors = ["*"]`:                                         "not an origin",
		oneEHR + `headers = { Authorization = "hush" }`:                            "Authorization",
		oneEHR + `headers = { X-Key = "hush\n" }`:                                  "X-Key",
		oneEHR + `endpoints.token = "http://ehr.invalid/token"`:                    "token URL must use https",
		oneEHR + `scopes.add = ["*"]`:                                              "not a resource type",
		oneEHR + `scopes.omit = ["Patient"]`:                                       "cannot be omitted",
		oneEHR + `search.parameters = { patient = "7" }`:                           "must not choose the patient",
		oneEHR + "#" + strings.Repeat("x", maxFileBytes):                           "larger than 4 MiB",
		strings.Replace(oneEHR, "[[ehr]]", "[ehr]", 1):                             "[[ehr]]",
	} {
		if _, err := allowed(t, content); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%.200s: got %v, want %q", content, err, want)
		}
	}
}
