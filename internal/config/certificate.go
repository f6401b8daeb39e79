package config

import (
	"crypto/tls"
	"fmt"
	"os"
	"sync"
)

// Certificate is a TLS key pair whose files may be renewed while the service runs.
type Certificate struct {
	certFile, keyFile string

	mu    sync.Mutex
	pair  *tls.Certificate
	stamp string
}

// Current returns the newest pair that could be read. Files that have changed and
// cannot be read give an error too, once: a renewal may be half done.
func (c *Certificate) Current() (*tls.Certificate, error) {
	stamp := stampOf(c.certFile) + stampOf(c.keyFile)
	c.mu.Lock()
	defer c.mu.Unlock()
	if stamp == c.stamp {
		return c.pair, nil
	}
	c.stamp = stamp
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err != nil {
		return c.pair, fmt.Errorf("SMARTAPP_TLS_CERT and SMARTAPP_TLS_KEY: %w", err)
	}
	c.pair = &pair
	return c.pair, nil
}

func stampOf(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintln(info.ModTime().UnixNano(), info.Size())
}
