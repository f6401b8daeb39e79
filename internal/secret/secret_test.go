package secret

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

var (
	sampleBytes = []byte(strings.Repeat("Z", keySize))
	sample      = base64.StdEncoding.EncodeToString(sampleBytes)
)

func derive(t *testing.T, key Key, purpose string) []byte {
	t.Helper()
	derived, err := key.Derive(purpose)
	if err != nil {
		t.Fatal(err)
	}
	return derived
}

func TestParse(t *testing.T) {
	for _, text := range []string{sample, " " + sample + "\r\n", strings.TrimRight(sample, "=")} {
		key, err := Parse(text)
		if err != nil || !bytes.Equal(key.bytes(), sampleBytes) {
			t.Errorf("Parse(%q): wrong key, or error %v", text, err)
		}
	}
	for text, want := range map[string]string{
		"not base64!":            "not base64",
		sample[:24]:              "32 bytes, not 18",
		sample[:40] + sample[:8]: "32 bytes, not 36",
	} {
		_, err := Parse(text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), text) {
			t.Errorf("Parse(%q) = %v, want %q without the input", text, err, want)
		}
	}
}

func TestDerive(t *testing.T) {
	key, _ := Parse(sample)
	if !bytes.Equal(derive(t, key, "a"), derive(t, key, "a")) || bytes.Equal(derive(t, key, "a"), derive(t, key, "b")) {
		t.Error("derived keys must be equal exactly when their purposes are")
	}
	if _, err := (Key{}).Derive("a"); err == nil {
		t.Error("the zero Key derived a key")
	}
}

func TestKeyNeverPrints(t *testing.T) {
	key, _ := Parse(sample)
	settings := struct{ Public, private Key }{key, key}
	var out bytes.Buffer
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
		fmt.Fprintf(&out, verb+verb+verb, key, &key, settings)
	}
	if err := json.NewEncoder(&out).Encode(settings); err != nil {
		t.Fatal(err)
	}
	slog.New(slog.NewTextHandler(&out, nil)).Info("start", "key", key, "settings", settings)
	for _, leak := range []string{sample[:8], "ZZZZ", hex.EncodeToString(sampleBytes[:6]), "90 90", "0x5a, 0x5a"} {
		if strings.Contains(out.String(), leak) {
			t.Errorf("found %q in %s", leak, &out)
		}
	}
}

func TestLoadOrCreateAgreesOnOnePrivateKey(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "data")
	keys := make([]Key, 16)
	var group sync.WaitGroup
	for i := range keys {
		group.Go(func() {
			var err error
			if keys[i], err = LoadOrCreate(dir); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	for _, key := range keys {
		if !bytes.Equal(derive(t, key, "a"), derive(t, keys[0], "a")) {
			t.Fatal("callers got different keys")
		}
	}
	if files, err := os.ReadDir(dir); err != nil || len(files) != 1 {
		t.Errorf("the folder holds %v (%v), want only the key", files, err)
	}
	for path, want := range map[string]os.FileMode{dir: 0o700, filepath.Join(dir, fileName): 0o600} {
		info, err := os.Stat(path)
		if err != nil {
			t.Fatal(err)
		}
		if info.Mode().Perm() != want {
			t.Errorf("%s has mode %v, want %v", path, info.Mode().Perm(), want)
		}
	}
}

func TestLoadOrCreateKeepsADamagedFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, fileName)
	if err := os.WriteFile(path, []byte(sample[:20]), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := LoadOrCreate(dir); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v, want an error that names the file", err)
	}
	if text, _ := os.ReadFile(path); string(text) != sample[:20] {
		t.Error("the file was replaced")
	}
}
