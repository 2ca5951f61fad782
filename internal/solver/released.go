package solver

import (
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
)

// OpenFormat is Open for a sweep of any format. Without a discount, one of format 1 knew only the target
// that its spec names. If the problem has others, its costs are those of real trajectories but may not be the least.
func OpenFormat(s *pmp.System, format int, value []byte) (method.ValueFunction, error) {
	if format > 1 || s.Discount > 0 || len(s.Ends)+len(s.Unmodelled) == 1 {
		return Open(s, value)
	}
	named := *s.Problem
	named.Ends = named.Ends[:1]
	system, err := pmp.New(&named)
	if err != nil {
		return nil, err
	}
	f, err := Open(system, value)
	return lacksTargets{f}, err
}

type lacksTargets struct{ method.ValueFunction }

func doubted(status method.Status) method.Status {
	if status == method.OK {
		return method.UpperBound
	}
	return status
}

func (f lacksTargets) At(x []float64, spare method.Answer) method.Answer {
	a := f.ValueFunction.At(x, spare)
	a.Status = doubted(a.Status)
	return a
}

func (f lacksTargets) Exact(x []float64, spare method.Answer) method.Answer {
	a := f.ValueFunction.Exact(x, spare)
	a.Status = doubted(a.Status)
	return a
}

func (f lacksTargets) J(x []float64) (float64, method.Status) {
	cost, status := f.ValueFunction.J(x)
	return cost, doubted(status)
}
