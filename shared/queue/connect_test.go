package queue

import (
	"encoding/pem"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
)

func external(t *testing.T, address string, o *server.Options) *server.Server {
	o.Host, o.Port = "127.0.0.1", testkit.Must(net.ResolveTCPAddr("tcp", address)).Port
	o.StoreDir, o.NoLog, o.NoSigs = t.TempDir(), true, true
	s := testkit.Must(server.NewServer(o))
	s.Start()
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(servertest.Patience) {
		t.Fatal("the server did not start")
	}
	return s
}

func TestSecurity(t *testing.T) {
	https := httptest.NewTLSServer(nil) // for its certificate, which covers 127.0.0.1
	defer https.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: https.Certificate().Raw}), 0o666); err != nil {
		t.Fatal(err)
	}
	password := &server.Options{JetStream: true, Username: "me", Password: "hunter2"}
	token := &server.Options{JetStream: true, Authorization: "hunter2"}
	secure := &server.Options{JetStream: true, TLSConfig: https.TLS, TLSTimeout: 60}
	for name, c := range map[string]struct {
		server       *server.Options
		prefix, want string
		env          map[string]string
	}{
		"password in the URL": {password, "nats://me:hunter2@", "", nil},
		"password":            {password, "", "", map[string]string{"NATS_USER": "me", "NATS_PASSWORD": "hunter2"}},
		"wrong password":      {password, "nats://me:hunter22@", "Authorization Violation", nil},
		"token in the URL":    {token, "nats://hunter2@", "", nil},
		"token":               {token, "", "", map[string]string{"NATS_TOKEN": "hunter2"}},
		"no token":            {token, "", "Authorization Violation", nil},
		"TLS":                 {secure, "tls://", "", map[string]string{"NATS_CA": authority}},
		"untrusted TLS":       {secure, "tls://", "certificate", nil},
		"secret for a path":   {token, "", "must name a file", map[string]string{"NATS_CREDS": "hunter2"}},
		"no JetStream":        {&server.Options{}, "", "start nats-server with -js", nil},
	} {
		t.Run(name, func(t *testing.T) {
			for variable, value := range c.env {
				t.Setenv(variable, value)
			}
			address := servertest.FreeAddress(t)
			external(t, address, c.server.Clone())
			q, err := Connect(t.Context(), c.prefix+address)
			if err == nil {
				q.Close()
			}
			if (err == nil) != (c.want == "") || err != nil && (!strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2")) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestAMalformedAddressIsNotRepeated(t *testing.T) {
	for _, address := range []string{"nats://me:hunter2%zz@127.0.0.1", "nats://me:1/hunter2@127.0.0.1", "nats://", "nats://hunter2,x@127.0.0.1"} {
		if _, err := withoutCredentials(address); !input.IsBad(err) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gave %v", address, err)
		}
	}
}

// By default the client gives up after 60 attempts.
func TestReconnectsForEverToAServerThatForgot(t *testing.T) {
	address := servertest.FreeAddress(t)
	first := external(t, address, &server.Options{JetStream: true})
	var attempts atomic.Int32
	conn := testkit.Must(nats.Connect(address, append(connectionOptions(zerolog.Ctx(t.Context())),
		nats.CustomReconnectDelay(func(int) time.Duration { attempts.Add(1); return time.Millisecond }))...))
	q := testkit.Must(open(t.Context(), conn, jetstream.FileStorage))
	defer q.Close()
	s, _ := sender(t, q, "a")
	r := receiver(t, q)
	send(t, s, 2)
	next(t, r)

	first.Shutdown()
	servertest.Eventually(t, "100 attempts", func() bool { return attempts.Load() > 100 || conn.IsClosed() })
	external(t, address, &server.Options{JetStream: true})
	servertest.Eventually(t, "the connection", func() bool { return q.Connected() || conn.IsClosed() })
	if queued := testkit.Must(s.Queued(t.Context())); len(queued) != 0 {
		t.Errorf("a new server holds %v", queued)
	}
	send(t, s, 1)
	if delivery := next(t, r); delivery.Count != 1 {
		t.Errorf("got delivery %d", delivery.Count)
	}
}
