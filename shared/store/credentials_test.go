package store

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
)

// emptyBucket is an S3 server on loopback that lists nothing. It returns its address, and the
// Authorization header of its last request. The environment then has that endpoint and no keys.
func emptyBucket(t *testing.T) (address string, signature func() string) {
	var last atomic.Value
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if last.Store(r.Header.Get("Authorization")); r.Header.Get("Authorization") == "" {
			t.Error("a request was not signed")
		}
		_, _ = w.Write([]byte("<ListBucketResult></ListBucketResult>"))
	}))
	t.Cleanup(server.Close)
	for _, setting := range os.Environ() {
		if name, _, _ := strings.Cut(setting, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	address = server.Listener.Addr().String()
	servertest.UseS3(t, address)
	for _, name := range []string{"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION"} {
		t.Setenv(name, "")
	}
	return address, func() string { return last.Load().(string) }
}

func useConfig(t *testing.T, text string) {
	path := filepath.Join(t.TempDir(), "config")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("AWS_CONFIG_FILE", path)
	t.Setenv("AWS_PROFILE", "lab")
}

const labKeys = "[profile lab]\naws_access_key_id = lab-key\naws_secret_access_key = hunter2\n"

// It only configures the client: with the endpoint overlooked, a request would leave this machine.
func TestAProfileGivesTheEndpoint(t *testing.T) {
	for _, settings := range []string{
		"endpoint_url = http://127.0.0.1:1\n",
		"endpoint_url = http://127.0.0.1:2\nservices = own\n[services own]\ns3 =\n  endpoint_url = http://127.0.0.1:1\n",
	} {
		fromVariable, _ := emptyBucket(t)
		useConfig(t, labKeys+settings)
		for _, want := range []string{fromVariable, "127.0.0.1:1"} {
			var b bucket
			if err := b.configure(); err != nil || b.client.EndpointURL().Host != want {
				t.Errorf("with %q the endpoint is not %s: %v", settings, want, err)
			}
			t.Setenv("AWS_ENDPOINT_URL_S3", "")
		}
	}
}

func TestAProfileGivesTheKeysAndTheRegion(t *testing.T) {
	_, signature := emptyBucket(t)
	useConfig(t, labKeys+"region = eu-north-1\n")
	if testkit.Must(Open(t.Context(), "s3://sweeps")); !strings.Contains(signature(), "=lab-key/") || !strings.Contains(signature(), "/eu-north-1/") {
		t.Errorf("signed with %s", signature())
	}
}

func TestErrorsOfProfilesKeepTheirCause(t *testing.T) {
	for config, want := range map[string]string{
		"[profile other]\n":                                        "no such profile",
		"[profile lab]\nregion = eu-north-1\n":                     "found no credentials",
		labKeys + "role_arn = arn:aws:iam::1:role/r\n":             "role_arn, which is not supported",
		"[profile lab]\naws_access_key_id = lab-key\n":             "aws_secret_access_key must both be set",
		"[profile lab]\ncredential_process = ./absent-tool --go\n": "absent-tool",
		labKeys + "hunter2\n":                                      "has no = sign",
	} {
		emptyBucket(t)
		useConfig(t, config)
		if _, err := Open(t.Context(), "s3://sweeps"); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gave %v, want %q", config, err, want)
		}
	}
}

func TestAFailedRefreshKeepsItsCauseAndNeverGoesAnonymous(t *testing.T) {
	_, signature := emptyBucket(t)
	var key atomic.Value
	role := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if key.Load() == "" {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		_ = json.NewEncoder(w).Encode(map[string]any{"AccessKeyId": key.Load(), "SecretAccessKey": "hunter2", "Expiration": time.Now().Add(200 * time.Millisecond)})
	}))
	defer role.Close()
	t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", role.URL)
	key.Store("")
	if _, err := Open(t.Context(), "s3://sweeps"); err == nil || !strings.Contains(err.Error(), "502") {
		t.Errorf("opening gave %v", err)
	}

	key.Store("first")
	b := testkit.Must(Open(t.Context(), "s3://sweeps")).(*bucket)
	key.Store("")
	b.patience = 0
	var err error
	servertest.Eventually(t, "the keys to run out", func() bool { _, err = b.List(context.Background(), "a"); return err != nil })
	if !strings.Contains(err.Error(), "get credentials from the role: 502") {
		t.Errorf("got %v", err)
	}
	key.Store("second")
	if testkit.Must(b.List(t.Context(), "a")); !strings.Contains(signature(), "=second/") {
		t.Errorf("signed with %s", signature())
	}
}
