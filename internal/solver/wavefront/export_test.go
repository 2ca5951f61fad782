package wavefront

import (
	"context"
	"errors"

	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/record"
)

// Certify makes every check on f, as the plan would have the workers do.
func Certify(ctx context.Context, f *Function) (*certificate.Certificate, error) {
	var evidence certificate.Evidence
	for _, task := range certificate.Probes(kindProbe, "", checks) {
		r := record.NewReader(task.Payload)
		record.Text(r)
		summary, err := certificate.RunProbe(ctx, f.System, f, r, checks)
		if err := errors.Join(err, evidence.Add(summary)); err != nil {
			return nil, err
		}
	}
	return judge(f.System, &evidence, sampled{epsilon: defaultEpsilon}), nil
}
