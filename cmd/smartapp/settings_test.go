package main

import (
	"encoding/base64"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

func secretKey(letter string) string {
	return base64.StdEncoding.EncodeToString([]byte(strings.Repeat(letter, 32)))
}

func TestAnUnreachableDatabaseStopsEveryCommandThatNeedsIt(t *testing.T) {
	t.Parallel()
	closed := listen(t)
	_ = closed.Close()
	p := newProgram(t, "SMARTAPP_LISTEN=127.0.0.1:0", "SMARTAPP_SECRET_KEY="+secretKey("a"), "SMARTAPP_DATABASE_URL=postgres://app:hush@"+closed.Addr().String()+"/app")
	for _, args := range [][]string{{"summarize", p.record()}, {"serve"}, {"audit", "verify"}} {
		got := p.run(2, args...)
		has(t, got.err, "cannot reach the database at "+closed.Addr().String())
		lacks(t, got.out+got.err, "hush", "warfarin", "serving")
	}
}

func TestTheSecretKeyMustMatchTheDatabase(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	record := p.record()
	p.with("SMARTAPP_SECRET_KEY="+secretKey("a")).run(0, "summarize", record)
	p.with("SMARTAPP_SECRET_KEY_FILE="+p.write("key", secretKey("a")+"\n")).run(0, "summarize", record)
	for _, args := range [][]string{{"summarize", record}, {"serve", "--listen", "127.0.0.1:0"}, {"audit", "export"}} {
		has(t, p.with("SMARTAPP_SECRET_KEY="+secretKey("b")).run(2, args...).err, "secret key does not match")
		has(t, p.run(2, args...).err, "secret key is missing")
	}
	if _, err := os.Stat(filepath.Join(p.dataDir(), "secret.key")); err == nil {
		t.Error("a key that opens nothing was left beside the database")
	}
}

func TestBadSettingsAreNamedAndSecretsAreNot(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_LISTEN=127.0.0.1:0")
	p.write("secret", "hush")
	p.write("blank", "\n")
	model := "SMARTAPP_MODEL=m OPENAI_BASE_URL=" + fixture.NewModel(t, fixture.Says()).URL
	for settings, cause := range map[string]string{
		"SMARTAPP_SECRET_KEY=hush":                           "SMARTAPP_SECRET_KEY",
		"SMARTAPP_NEW_SECRET_KEY=hush":                       "SMARTAPP_NEW_SECRET_KEY",
		"SMARTAPP_SECRET_KEY_FILE=missing":                   "SMARTAPP_SECRET_KEY_FILE",
		"SMARTAPP_DATABASE_URL_FILE=secret":                  "database URL is not valid",
		"SMARTAPP_API_KEY_FILE=blank":                        "empty file",
		"SMARTAPP_API_KEY=hush SMARTAPP_API_KEY_FILE=secret": "both set",
		"SMARTAPP_EHR_CLIENT_SECRET_FILE=secret":             "SMARTAPP_EHR_ISSUER",
		"SMARTAPP_PUBLIC_URL=http://app.example.org":         "loopback only",
		"SMARTAPP_PUBLIC_URL=https://app.example.org/app":    "not an origin",
		"SMARTAPP_FRAME_ANCESTORS=*":                         "SMARTAPP_FRAME_ANCESTORS",
		"SMARTAPP_LISTEN=" + listen(t).Addr().String():       "--listen",
		"SMARTAPP_MODEL_TIMEOUT=soon":                        "SMARTAPP_MODEL_TIMEOUT",
		model + " SMARTAPP_MODEL_TIMEOUT=0s":                 "SMARTAPP_MODEL_TIMEOUT",
		model + " SMARTAPP_MODEL_TEMPERATURE=3":              "temperature",
	} {
		got := p.with(strings.Fields(settings)...).run(2, "serve")
		has(t, got.err, cause)
		lacks(t, got.out+got.err, "hush")
	}
}

func TestAHalfSetModelIsNeverCalled(t *testing.T) {
	t.Parallel()
	model := fixture.NewModel(t, fixture.Says(trueMedicine))
	p := newProgram(t, "OPENAI_API_KEY=stray")
	for setting, notice := range map[string]string{"SMARTAPP_MODEL=m": "OPENAI_BASE_URL is not", "OPENAI_BASE_URL=" + model.URL: "SMARTAPP_MODEL is not"} {
		got := p.with(setting).run(0, "summarize", p.record())
		has(t, got.err, notice)
		has(t, got.out, "no AI")
	}
	for _, entry := range p.auditLog() {
		if entry.Action == "prompt" {
			t.Error("a prompt was sent")
		}
	}
}

func TestBlankVariablesMeanTheDefault(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_MODEL_TIMEOUT=", "SMARTAPP_SUMMARY_TOKENS=", "SMARTAPP_DATABASE_URL=", "SMARTAPP_SECRET_KEY_FILE=")
	has(t, p.run(0, "summarize", p.record()).out, "warfarin")
}

func TestEverySettingIsDocumented(t *testing.T) {
	t.Parallel()
	docs, err := os.ReadFile(filepath.Join("..", "..", "docs", "settings.md"))
	if err != nil {
		t.Fatal(err)
	}
	settings := regexp.MustCompile(`(?:SMARTAPP|OPENAI)_[A-Z_]+|--[a-z-]+`).FindAllString(newProgram(t).run(0, "serve", "--help").out, -1)
	if len(settings) == 0 {
		t.Fatal("the help names no setting")
	}
	has(t, string(docs), settings...)
}
