package wavefront

import (
	"context"
	"errors"

	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
)

// Certify makes every check on f, as the plan would have the workers do, after a sweep with these losses.
func Certify(ctx context.Context, f *Function, losses front.Losses) (*certificate.Certificate, error) {
	var evidence certificate.Evidence
	for _, task := range certificate.Probes(kindProbe, "", checks) {
		r := record.NewReader(task.Payload)
		record.Text(r)
		summary, err := certificate.RunProbe(ctx, f.System, f, r, checks)
		if err := errors.Join(err, evidence.Add(summary)); err != nil {
			return nil, err
		}
	}
	spares := front.Seeds{SeedCurves: f.Mesh.SeedCurves[:1], Runs: []front.SeedRun{{Stride: 0.03, Count: 200, Until: 1.5}}}
	summary, err := audit(ctx, f, record.NewReader(spares.Append(nil)))
	if err := errors.Join(err, evidence.Add(summary)); err != nil {
		return nil, err
	}
	return judge(f.System, &evidence, sampled{Losses: losses, epsilon: defaultEpsilon, audited: 200}), nil
}
