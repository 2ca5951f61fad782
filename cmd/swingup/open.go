package main

import (
	"context"

	"github.com/swingup/swingup/value"
)

// open loads a finished sweep, and warns if its numbers are not certified.
func (g *globals) open(ctx context.Context, name string) (*value.Function, error) {
	f, err := value.Open(ctx, g.store, name)
	if err != nil {
		return nil, err
	}
	certificate, err := f.Certificate(ctx)
	if err != nil {
		return nil, err
	}
	if !certificate.Certified {
		g.log.Warn().Msgf("this sweep is not certified; to see why: %s", g.suggest("certify", name))
	}
	return f, nil
}
