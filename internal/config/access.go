package config

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/auditor"
)

const minKeyLength = 16

// accessTables are the config file's tables on who may use the API and review the audit log.
type accessTables struct {
	Auditors *auditorsTable `toml:"auditors"`
	Keys     []keyTable     `toml:"api_key"`

	access Access
}

type auditorsTable struct {
	auditor.Provider
	ClientSecretFile string `toml:"client_secret_file"`
}

type keyTable struct {
	Name    string        `toml:"name"`
	Key     string        `toml:"key"`
	KeyFile string        `toml:"key_file"`
	SHA256  string        `toml:"key_sha256"`
	Roles   []apikey.Role `toml:"roles"`
}

// Access is who may call the service other than through a launch.
type Access struct {
	// Auditors is nil where nobody can sign in.
	Auditors *auditor.Provider
	Keys     apikey.Keys
}

// Access reads the auditors and API keys in the config file. apiKey is that of SMARTAPP_API_KEY, if any.
func (e EHRs) Access(apiKey string) (Access, error) {
	if e.Config == "" {
		return Access{}, nil
	}
	content, err := readFile(e.Config)
	for _, key := range content.access.Keys {
		if apiKey != "" && key.Digest == apikey.New("", apiKey).Digest {
			err = errors.Join(err, fmt.Errorf("%s: the API key %q is the same as SMARTAPP_API_KEY", e.Config, key.Name))
		}
	}
	return content.access, err
}

// settle reads the secrets that are kept in files, relative to dir, and reports every fault.
func (t *accessTables) settle(dir string) error {
	var problems []error
	if a := t.Auditors; a != nil {
		err := secretBeside(dir, &a.ClientSecret, a.ClientSecretFile, "client_secret")
		problems, t.access.Auditors = append(problems, within("[auditors]", errors.Join(err, a.Check()))), &a.Provider
	}
	for i, table := range t.Keys {
		key, err := table.key(dir)
		if err == nil && slices.ContainsFunc(t.access.Keys, func(k apikey.Key) bool { return k.Name == key.Name || k.Digest == key.Digest }) {
			err = errors.New("an earlier one has the same name or key")
		}
		problems, t.access.Keys = append(problems, within(fmt.Sprint("API key ", i+1), err)), append(t.access.Keys, key)
	}
	return errors.Join(problems...)
}

var keyName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

func (t keyTable) key(dir string) (apikey.Key, error) {
	var problems []error
	if !keyName.MatchString(t.Name) {
		problems = append(problems, errors.New("name must be 1 to 64 letters, digits, dots, hyphens or underscores"))
	}
	if len(t.Roles) == 0 || slices.ContainsFunc(t.Roles, func(r apikey.Role) bool { return r != apikey.API && r != apikey.Auditor }) {
		problems = append(problems, errors.New(`roles must list "api", "auditor" or both`))
	}
	err := secretBeside(dir, &t.Key, t.KeyFile, "key")
	secret := strings.TrimSpace(t.Key)
	key := apikey.New(t.Name, secret, t.Roles...)
	switch digest, notHex := hex.DecodeString(t.SHA256); {
	case err != nil:
	case (secret == "") == (t.SHA256 == ""):
		err = errors.New("set one of key, key_file and key_sha256")
	case secret != "" && len(secret) < minKeyLength:
		err = fmt.Errorf("the key must have at least %d characters; make one with: openssl rand -hex 32", minKeyLength)
	case secret == "" && (notHex != nil || len(digest) != sha256.Size):
		err = errors.New("key_sha256 must be 64 hexadecimal digits")
	case secret == "":
		key.Digest = [sha256.Size]byte(digest)
	}
	return key, errors.Join(append(problems, err)...)
}

// secretBeside fills a secret from the file that its _file twin names. A relative path starts from dir.
func secretBeside(dir string, secret *string, path, setting string) (err error) {
	if path == "" {
		return nil
	}
	if *secret != "" {
		return fmt.Errorf("%s and %[1]s_file are both set; use one", setting)
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	*secret, err = secretIn(path, setting+"_file")
	return err
}
