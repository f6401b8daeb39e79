package testenv

import (
	"fmt"
	"net"
	"net/url"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Proxy stands between a program and Postgres, so that a test can break the link.
type Proxy struct {
	// URL reaches the database through the proxy.
	URL string

	mu               sync.Mutex
	broken, refusing bool
	links            []*link
}

type link struct {
	client, server net.Conn
	silent         bool
}

// NewProxy listens on loopback until the test ends.
func NewProxy(t testing.TB, databaseURL string) *Proxy {
	t.Helper()
	config, err := pgx.ParseConfig(databaseURL)
	address, urlErr := url.Parse(databaseURL)
	if err != nil || urlErr != nil {
		t.Fatal("the database URL is not valid")
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{}
	t.Cleanup(func() {
		listener.Close()
		p.Cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			network, address := pgconn.NetworkAddress(config.Host, config.Port)
			server, err := net.Dial(network, address)
			if err != nil {
				client.Close()
				continue
			}
			p.join(&link{client: client, server: server})
		}
	}()
	query := address.Query()
	query.Set("host", "127.0.0.1")
	query.Set("port", fmt.Sprint(listener.Addr().(*net.TCPAddr).Port))
	address.RawQuery = query.Encode()
	p.URL = address.String()
	return p
}

func (p *Proxy) join(l *link) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.refusing {
		l.client.Close()
		l.server.Close()
		return
	}
	l.silent = p.broken
	p.links = append(p.links, l)
	go p.carry(l, l.client, l.server)
	go p.carry(l, l.server, l.client)
}

func (p *Proxy) carry(l *link, from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		p.mu.Lock()
		silent := l.silent
		p.mu.Unlock()
		if silent {
			return
		}
		if _, writeErr := to.Write(buffer[:n]); err != nil || writeErr != nil {
			to.Close()
			return
		}
	}
}

// Hang loses everything sent on the present links for good, and tells neither end.
func (p *Proxy) Hang() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.broken = true
	for _, l := range p.links {
		l.silent = true
	}
}

// Cut closes the present links, and each new one, until Mend.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.refusing = true
	for _, l := range p.links {
		l.client.Close()
		l.server.Close()
	}
}

// Mend lets new connections through.
func (p *Proxy) Mend() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.broken, p.refusing = false, false
}
