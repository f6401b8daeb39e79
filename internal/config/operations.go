package config

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strings"
	"time"
)

// maxRetentionDays keeps the period within a time.Duration.
const maxRetentionDays = 100 * 365

// Operations holds the settings for running the service in production.
type Operations struct {
	TLSCert            string        `env:"SMARTAPP_TLS_CERT" placeholder:"FILE" help:"A PEM certificate chain, to serve https without a proxy. It is read again when it changes."`
	TLSKey             string        `env:"SMARTAPP_TLS_KEY" placeholder:"FILE" help:"The certificate's PEM private key."`
	TrustedProxies     []string      `env:"SMARTAPP_TRUSTED_PROXIES" placeholder:"CIDR" help:"Addresses or ranges whose X-Forwarded-For and X-Request-Id are believed."`
	RateLimit          int           `env:"SMARTAPP_RATE_LIMIT" default:"500" help:"Requests a second from one client address, in bursts of ten times that."`
	MaxRequests        int           `env:"SMARTAPP_MAX_REQUESTS" default:"500" help:"Requests that may hold a record at once, for each EHR and for the API. Further ones get a 503."`
	ReadTimeout        time.Duration `env:"SMARTAPP_READ_TIMEOUT" default:"5m" help:"How long a client may take to send a request."`
	WriteTimeout       time.Duration `env:"SMARTAPP_WRITE_TIMEOUT" default:"15m" help:"How long an answer may take, until its last byte."`
	DrainDelay         time.Duration `env:"SMARTAPP_DRAIN_DELAY" default:"0s" help:"How long to go on serving after SIGTERM, while /readyz fails."`
	DrainTimeout       time.Duration `env:"SMARTAPP_DRAIN_TIMEOUT" default:"75s" help:"How long open requests then have to finish."`
	MetricsKey         string        `env:"SMARTAPP_METRICS_KEY" placeholder:"KEY" help:"Bearer key for /metrics. Without it, only a service on loopback shows them."`
	LogLevel           string        `env:"SMARTAPP_LOG_LEVEL" default:"info" enum:"debug,info,warn,error" help:"debug, info, warn or error."`
	CheckpointEvery    time.Duration `env:"SMARTAPP_CHECKPOINT_EVERY" default:"1h" help:"How often to sign a checkpoint of the audit log. 0 signs none."`
	CheckpointDir      string        `env:"SMARTAPP_CHECKPOINT_DIR" placeholder:"DIR" help:"A folder that gets each checkpoint, as the service log does."`
	AuditRetentionDays int           `env:"SMARTAPP_AUDIT_RETENTION_DAYS" default:"0" help:"Erase the content of audit entries after this many days. 0 keeps it for ever."`

	// Resolve fills these in.
	Proxies     []netip.Prefix `kong:"-"`
	Certificate *Certificate   `kong:"-"`
	Level       slog.Level     `kong:"-"`
}

// Resolve checks the settings, and reads what they name.
func (o *Operations) Resolve() error {
	problems := []error{fromFile(&o.MetricsKey, "SMARTAPP_METRICS_KEY"), o.Level.UnmarshalText([]byte(o.LogLevel))}
	require := func(ok bool, format string, args ...any) {
		if !ok {
			problems = append(problems, fmt.Errorf(format, args...))
		}
	}
	o.MetricsKey = strings.TrimSpace(o.MetricsKey)
	require(o.RateLimit >= 1 && o.RateLimit <= 1_000_000, "SMARTAPP_RATE_LIMIT must be from 1 to 1000000")
	require(o.MaxRequests >= 1, "SMARTAPP_MAX_REQUESTS must be at least 1")
	require(o.ReadTimeout >= time.Second, "SMARTAPP_READ_TIMEOUT must be at least a second")
	require(o.WriteTimeout >= time.Second, "SMARTAPP_WRITE_TIMEOUT must be at least a second")
	require(o.DrainDelay >= 0, "SMARTAPP_DRAIN_DELAY must not be negative")
	require(o.DrainTimeout >= time.Second, "SMARTAPP_DRAIN_TIMEOUT must be at least a second")
	require(o.CheckpointEvery == 0 || o.CheckpointEvery >= time.Second, "SMARTAPP_CHECKPOINT_EVERY must be 0, or at least a second")
	require(o.AuditRetentionDays >= 0 && o.AuditRetentionDays <= maxRetentionDays, "SMARTAPP_AUDIT_RETENTION_DAYS must be from 0 to %d", maxRetentionDays)
	for _, text := range o.TrustedProxies {
		proxy, err := parseRange(strings.TrimSpace(text))
		require(err == nil, "SMARTAPP_TRUSTED_PROXIES: %q is not an address or a range such as 10.0.0.0/8", text)
		require(err != nil || proxy.Bits() > 0, "SMARTAPP_TRUSTED_PROXIES: %s would let any client choose its own address", text)
		o.Proxies = append(o.Proxies, proxy)
	}
	if o.CheckpointDir != "" {
		// It is not made here: a missing folder is often a missing mount.
		info, err := os.Stat(o.CheckpointDir)
		require(err == nil && info.IsDir(), "SMARTAPP_CHECKPOINT_DIR: %s is not a folder", o.CheckpointDir)
		require(o.CheckpointEvery != 0, "SMARTAPP_CHECKPOINT_DIR is set, but SMARTAPP_CHECKPOINT_EVERY is 0")
	}
	require((o.TLSCert == "") == (o.TLSKey == ""), "set both SMARTAPP_TLS_CERT and SMARTAPP_TLS_KEY, or neither")
	if o.TLSCert != "" && o.TLSKey != "" {
		o.Certificate = &Certificate{certFile: o.TLSCert, keyFile: o.TLSKey}
		_, err := o.Certificate.Current()
		problems = append(problems, err)
	}
	return errors.Join(problems...)
}

// Secure gives a service with a certificate its https address, before the service is resolved.
func (o *Operations) Secure(s *Service, bound string) error {
	switch host, _, _ := net.SplitHostPort(s.Listen); {
	case o.Certificate == nil:
	case strings.HasPrefix(s.PublicURL, "http://"):
		return errors.New("SMARTAPP_TLS_CERT is set, so SMARTAPP_PUBLIC_URL must begin with https://")
	case s.PublicURL != "":
	case host == "" || net.ParseIP(host).IsUnspecified():
		return errors.New("set SMARTAPP_PUBLIC_URL to the https address that the certificate is for")
	default:
		_, port, _ := net.SplitHostPort(bound)
		s.PublicURL = "https://" + net.JoinHostPort(host, port)
	}
	return nil
}

func parseRange(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Unmap().Prefix(address.Unmap().BitLen())
	}
	return netip.ParsePrefix(text)
}
