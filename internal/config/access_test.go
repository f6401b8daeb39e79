package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/apikey"
)

const longKey = "sixteen-letters-and-more"

func access(t *testing.T, content string) (Access, error) {
	dir := t.TempDir()
	for name, text := range map[string]string{"app.toml": content, "audit.secret": "hush\n", "ward.key": longKey + "\r\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return EHRs{Config: filepath.Join(dir, "app.toml")}.Access("the-key-in-the-variable")
}

func TestTheManualsAuditorsAndKeysLoad(t *testing.T) {
	got, err := access(t, manualsExample(t, "auditor-guide.md")+manualsExample(t, "api.md"))
	if err != nil || got.Auditors.ClientSecret != "hush" || len(got.Keys) != 2 || !got.Keys[0].Has(apikey.Auditor) || got.Keys[1].Digest != apikey.New("", longKey).Digest {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFaultsInAuditorsAndKeysAreNamed(t *testing.T) {
	const auditors, key = "[auditors]\nissuer = 'https://id.invalid'\nclient_id = 'a'\n", "[[api_key]]\nname = 'a'\nroles = ['api']\n"
	const secret = "key = '" + longKey + "'\n"
	for content, want := range map[string]string{
		auditors: "must list who may", auditors + "emails = ['*@example.org']": "no wildcard", auditors + "subjects = ['']": "subject is empty",
		auditors + "email = ['a@b']": "no setting", "[auditors]\nissuer = 'http://id.invalid'": "must use https",
		auditors + "client_auth = 'client_secret_post'": "needs a client secret",
		key: "set one of", key + "key = 'short'": "at least 16", key + "key_sha256 = 'abc'": "64 hexadecimal", key + "key_file = 'absent'": "key_file",
		key + secret + "key_file = 'ward.key'": "both set", key + secret + key + secret: "API key 2: an earlier one",
		"[[api_key]]\nname = 'a'\nroles = ['admin']\n" + secret: "roles must", "[[api_key]]\nroles = ['api']\n" + secret: "name must",
		key + "key = 'the-key-in-the-variable'": "same as SMARTAPP_API_KEY",
	} {
		if _, err := access(t, content); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), longKey) {
			t.Errorf("%s\ngot %v, want %q", content, err, want)
		}
	}
}
