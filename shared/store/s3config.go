package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/swingup/swingup/internal/base/input"
)

const (
	probeLimit     = 5 * time.Second  // for the first contact
	outagePatience = 10 * time.Minute // for every later request
	leaseLifetime  = 6 * time.Second
	maxConnections = 32
)

// openS3 opens "bucket/prefix".
func openS3(ctx context.Context, location string) (Store, error) {
	name, prefix, _ := strings.Cut(strings.TrimRight(location, "/"), "/")
	if strings.Contains(name, "@") {
		return nil, input.Errorf("open store: give S3 credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, not in the location")
	}
	if err := s3utils.CheckValidBucketName(name); err != nil {
		return nil, input.Errorf("open store s3://%s: %w", location, err)
	}
	if prefix != "" {
		if err := checkKey(prefix); err != nil {
			return nil, input.Errorf("open store s3://%s: %w", location, err)
		}
		prefix += "/"
	}
	client, err := newClient()
	if err != nil {
		return nil, fmt.Errorf("open store s3://%s: %w", location, err)
	}
	b := &bucket{client: *client, name: name, prefix: prefix, patience: outagePatience, lease: leaseLifetime}
	if err := b.probe(ctx); err != nil {
		return nil, fmt.Errorf("open store: %w", err)
	}
	return b, nil
}

func newClient() (*minio.Core, error) {
	address := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"))
	region := cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
	if address == "" {
		address = "https://s3.amazonaws.com" // with no region given, the client asks for the bucket's
	} else {
		region = cmp.Or(region, "us-east-1")
	}
	endpoint, err := url.Parse(address)
	if err != nil || endpoint.Host == "" || endpoint.Scheme != "http" && endpoint.Scheme != "https" || strings.Trim(endpoint.Path, "/") != "" {
		return nil, input.Errorf("AWS_ENDPOINT_URL must have the form http://host:port or https://host:port")
	}
	transport, err := newTransport(endpoint.Scheme == "https")
	if err != nil {
		return nil, err
	}
	keys := credentials.NewChainCredentials(credentialSources())
	if value, _ := keys.GetWithContext(&credentials.CredContext{Client: &http.Client{Timeout: probeLimit}}); value.AccessKeyID == "" {
		return nil, errors.New("found no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE")
	}
	return minio.NewCore(endpoint.Host, &minio.Options{
		Creds:      keys,
		Secure:     endpoint.Scheme == "https",
		Region:     region,
		Transport:  transport,
		MaxRetries: 1, // bucket.retry also covers bodies that break off
	})
}

// credentialSources includes a role only where the environment names one, so
// that a laptop with no keys fails at once and asks no metadata service.
func credentialSources() []credentials.Provider {
	sources := []credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}}
	role := cmp.Or(os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE"),
		os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI"), os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"))
	if role != "" || strings.EqualFold(os.Getenv("AWS_EC2_METADATA_DISABLED"), "false") {
		sources = append(sources, &credentials.IAM{})
	}
	return sources
}

func newTransport(secure bool) (*http.Transport, error) {
	transport, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	transport.MaxConnsPerHost, transport.MaxIdleConnsPerHost = maxConnections, maxConnections
	transport.ResponseHeaderTimeout = stallLimit
	if bundle := os.Getenv("AWS_CA_BUNDLE"); bundle != "" {
		pem, err := os.ReadFile(bundle)
		if err != nil {
			return nil, input.Errorf("read AWS_CA_BUNDLE: %w", err)
		}
		roots := x509.NewCertPool()
		if !roots.AppendCertsFromPEM(pem) {
			return nil, input.Errorf("read AWS_CA_BUNDLE: %s holds no PEM certificate", bundle)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
	}
	return transport, nil
}
