// Package plan decides what a sweep computes: its rounds of sampling, its merge and its certificate.
package plan

import (
	"context"
	"encoding/json"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/swingup/swingup/internal/solution"
	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/shared/problem"
)

// sampled is a merged sweep, before its curve and certificate.
type sampled struct {
	certificate.Sweep
	valueKey, seedsKey string
	trajectories       int
	spares             []front.Seeds // one for each audit task
	findings           []string
}

// Solve samples, merges and certifies a problem. Its choices depend only on the results of its
// tasks, so calling it again resumes it.
func Solve(ctx context.Context, p *problem.Problem, r Runner) (Outcome, error) {
	system, err := pmp.New(p)
	if err != nil {
		return Outcome{}, err
	}
	sample := sampleSubspaces
	if system.N == 2 {
		sample = samplePlane
	}
	s, err := sample(ctx, system, r)
	if err != nil {
		return Outcome{}, err
	}
	verdict, curve, err := examine(ctx, system, r, s)
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{
		Objects:      map[string]string{solution.ValueObject: s.valueKey, solution.SeedsObject: s.seedsKey},
		Trajectories: s.trajectories,
		Certified:    verdict.Certified,
		Findings:     append(describe(system, verdict, curve), s.findings...),
	}
	if outcome.Certificate, err = json.Marshal(verdict); err != nil {
		return Outcome{}, fmt.Errorf("encode certificate: %w", err)
	}
	if outcome.Objects[solution.CurveObject], err = r.Put(ctx, solution.CurveObject, record.Append(nil, curve...)); err != nil {
		return Outcome{}, err
	}
	outcome.Objects[solution.CertificateObject], err = r.Put(ctx, solution.CertificateObject, outcome.Certificate)
	return outcome, err
}

// tieStarts is from how many states a surface of ties is searched for, tieBatch to a task.
const tieStarts, tieBatch = 600, 30

// examine has the workers trace the nonsmooth set and gather the certificate's evidence.
func examine(ctx context.Context, system *pmp.System, r Runner, s sampled) (*certificate.Certificate, []float64, error) {
	value := func() []byte { return record.AppendText(nil, s.valueKey) }
	var requests []request
	for first := int64(0); first < tieStarts && (first == 0 || system.N != 2); first += tieBatch {
		requests = append(requests, request{solution.KindCurve, record.Append(value(), solution.CurveRequest{First: first, Count: tieBatch})})
	}
	curves := len(requests)
	for _, probe := range certificate.Probes(system) {
		requests = append(requests, request{certificate.KindProbe, record.Append(value(), probe)})
	}
	for _, seeds := range s.spares {
		requests = append(requests, request{certificate.KindAudit, seeds.Append(value())})
	}
	results, err := runAll(ctx, r, requests, func(done int) { r.Progress("certifying", done, len(requests)) })
	if err != nil {
		return nil, nil, err
	}
	var curve []float64
	for _, done := range results[:curves] {
		curve = append(curve, record.All[float64](record.NewReader(done.Summary))...)
	}
	var evidence certificate.Evidence
	for _, done := range results[curves:] {
		if err := evidence.Add(done.Summary); err != nil {
			return nil, nil, fmt.Errorf("read evidence: %w", err)
		}
	}
	return certificate.Judge(system, &evidence, s.Sweep), curve, nil
}

type request struct {
	kind    string
	payload []byte
}

// inFlight is the most tasks, or subspaces, that a sweep has under way at once.
const inFlight = 512

// runAll runs the requests in parallel and returns their results in order.
func runAll(ctx context.Context, r Runner, requests []request, progress func(done int)) ([]Done, error) {
	results := make([]Done, len(requests))
	var finished atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(inFlight)
	for i, request := range requests {
		group.Go(func() (err error) {
			if results[i], err = r.Run(ctx, request.kind, request.payload); err == nil {
				progress(int(finished.Add(1)))
			}
			return err
		})
	}
	return results, group.Wait()
}

// describe words the result for the closing summary.
func describe(system *pmp.System, c *certificate.Certificate, curve []float64) []string {
	points := len(curve) / (system.N + 3)
	lines := []string{fmt.Sprintf("coverage of the region: %.4g%%", 100*c.Coverage)}
	if system.N == 2 {
		lines = append(lines, fmt.Sprintf("HJB residual: mean %.1e, maximum %.1e", c.Residual.Mean, c.Residual.Max))
	}
	if c.Bound != nil && c.Certified {
		lines = append(lines, fmt.Sprintf("J exceeds the optimal cost by at most %.1e, on sampled evidence", *c.Bound))
	}
	lines = append(lines, fmt.Sprintf("nonsmooth set: %d points", points))
	for _, condition := range c.Conditions {
		if condition.Checked && !condition.Passed {
			lines = append(lines, fmt.Sprintf("failed, %s: %s", condition.Name, condition.Detail))
		}
	}
	return lines
}
