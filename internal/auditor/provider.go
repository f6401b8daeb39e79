package auditor

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/auth"
)

// Provider is the OpenID provider at which auditors sign in, and who among its users may.
type Provider struct {
	Issuer       string `toml:"issuer"`
	ClientID     string `toml:"client_id"`
	ClientSecret string `toml:"client_secret"`
	// ClientAuth is client_secret_basic or client_secret_post. Without a secret, the app is a public client.
	ClientAuth string `toml:"client_auth"`
	// Subjects are matched exactly. Emails are matched in any case, and only if the provider verified them.
	Subjects []string `toml:"subjects"`
	Emails   []string `toml:"emails"`
	// Sees is for the demo, whose provider signs anyone in. If set, the pages show only the entries that it accepts.
	Sees func(audit.Event) bool `toml:"-"`
}

// Check reports every fault in the settings.
func (p *Provider) Check() error {
	_, err := p.client("https://app.invalid")
	problems := []error{err}
	if len(p.Subjects)+len(p.Emails) == 0 {
		problems = append(problems, errors.New("subjects or emails must list who may sign in"))
	}
	if slices.Contains(p.Subjects, "") {
		problems = append(problems, errors.New("a subject is empty"))
	}
	if slices.ContainsFunc(p.Emails, func(e string) bool { return strings.Index(e, "@") < 1 || strings.ContainsAny(e, "*, ") }) {
		problems = append(problems, errors.New("each of emails must be one whole address, with no wildcard"))
	}
	return errors.Join(problems...)
}

func (p *Provider) client(publicURL string) (*auth.Client, error) {
	if auth.Method(p.ClientAuth) == auth.PrivateKeyJWT {
		return nil, errors.New("client_auth must be client_secret_basic, client_secret_post or none")
	}
	registration := auth.EHR{Issuer: p.Issuer, ClientID: p.ClientID, ClientSecret: p.ClientSecret, Options: &auth.Options{Method: auth.Method(p.ClientAuth)}}
	return auth.NewClient(registration, publicURL+callbackPath)
}

func (p *Provider) allows(who auth.Identity) bool {
	// The lengths must agree, or the Kelvin sign would pass for a k.
	sameEmail := func(listed string) bool { return len(listed) == len(who.Email) && strings.EqualFold(listed, who.Email) }
	return slices.Contains(p.Subjects, who.Subject) || who.Email != "" && slices.ContainsFunc(p.Emails, sameEmail)
}

// ActorPrefix starts an account's name in the audit log.
const ActorPrefix = "auditor:"

func actorOf(who auth.Identity) string {
	return ActorPrefix + cmp.Or(strings.ToLower(who.Email), who.Subject)
}
