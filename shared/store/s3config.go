package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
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
	// refusalPatience covers keys that are being rotated, and a policy that is being edited.
	refusalPatience = 10 * time.Second
	leaseLifetime   = 6 * time.Second
	// maxConnections allows 5,000 requests a second at 50 ms, which is about what S3 serves for one prefix.
	maxConnections = 256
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
	b := &bucket{name: name, prefix: prefix, patience: outagePatience, lease: leaseLifetime}
	if err := b.configure(); err != nil {
		return nil, fmt.Errorf("open store s3://%s: %w", location, err)
	}
	if err := b.probe(ctx); err != nil {
		return nil, fmt.Errorf("open store: %w", err)
	}
	b.refusalPatience = refusalPatience
	return b, nil
}

// configure makes the clients. As in the AWS tools, a variable overrides the profile.
func (b *bucket) configure() error {
	p, err := readProfile()
	if err != nil {
		return err
	}
	address := cmp.Or(firstVariable("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"), p.settings["endpoint_url"])
	region := cmp.Or(firstVariable("AWS_REGION", "AWS_DEFAULT_REGION"), p.settings["region"])
	if address == "" {
		address = "https://s3.amazonaws.com" // with no region given, the client asks for the bucket's
	} else {
		region = cmp.Or(region, "us-east-1")
	}
	endpoint, err := url.Parse(address)
	if err != nil || endpoint.Host == "" || endpoint.Scheme != "http" && endpoint.Scheme != "https" || strings.Trim(endpoint.Path, "/") != "" {
		return input.Errorf("AWS_ENDPOINT_URL, or the profile's endpoint_url, must have the form http://host:port or https://host:port")
	}
	secure := endpoint.Scheme == "https"
	transport, err := newTransport(secure, cmp.Or(os.Getenv("AWS_CA_BUNDLE"), p.settings["ca_bundle"]))
	if err != nil {
		return err
	}
	source, err := chooseKeySource(p)
	if err != nil {
		return err
	}
	b.keys = credentials.New(source)
	if _, err := b.keys.GetWithContext(&credentials.CredContext{Client: &http.Client{Transport: transport}}); err != nil {
		return err
	}
	// The client tries each request once, as bucket.retry also covers bodies that break off.
	options := minio.Options{Creds: b.keys, Secure: secure, Region: region, Transport: transport, MaxRetries: 1}
	if b.client, err = minio.NewCore(endpoint.Host, &options); err != nil {
		return err
	}
	options.Transport = transport.Clone()
	b.leaseClient, err = minio.NewCore(endpoint.Host, &options)
	return err
}

func newTransport(secure bool, bundle string) (*http.Transport, error) {
	transport, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	transport.MaxConnsPerHost, transport.MaxIdleConnsPerHost = maxConnections, maxConnections
	transport.MaxIdleConns = maxConnections
	transport.ResponseHeaderTimeout = stallLimit
	if bundle != "" {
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
