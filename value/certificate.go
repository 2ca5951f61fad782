package value

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/swingup/swingup/internal/solution"
)

// Certificate is the evidence that a value function is optimal. It rests on samples, so it is no proof.
type Certificate struct {
	// Certified is whether every checked condition passed.
	Certified bool `json:"certified"`
	// Coverage is the share of sampled states of the region that have an answer.
	Coverage float64 `json:"coverage"`
	// Residual is that of the HJB equation: of the interpolated J with two states, and otherwise
	// the drift of the Hamiltonian along exact trajectories.
	Residual Statistics `json:"residual"`
	// Bound is the paper's bound on J - J*, which holds only if Certified. It is nil unless the
	// problem has two states.
	Bound *float64 `json:"bound"`
	// TimeToGo is T_x of that bound: the longest time that a sampled state takes to reach the ellipse.
	TimeToGo float64 `json:"t_x,omitempty"`
	// Epsilon is the level of the ellipse on which trajectories were seeded.
	Epsilon float64 `json:"epsilon"`
	// EstimateGap is between At and Exact, as a share of J. It is nil if the problem has two states.
	EstimateGap *Statistics `json:"estimate_gap,omitempty"`
	Conditions  []Condition `json:"conditions"`
}

// Statistics summarise absolute values.
type Statistics struct {
	Mean   float64 `json:"mean"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
	Max    float64 `json:"max"`
}

// Condition is one premise of a Certificate. One that is not Checked is assumed.
type Condition struct {
	Name    string `json:"name"`
	Checked bool   `json:"checked"`
	Passed  bool   `json:"passed"`
	Detail  string `json:"detail"`
}

// Certificate reads the certificate that the sweep ended with.
func (f *Function) Certificate(ctx context.Context) (*Certificate, error) {
	message, err := f.object(ctx, solution.CertificateObject)
	if err != nil {
		return nil, err
	}
	var c Certificate
	if err := json.Unmarshal(message, &c); err != nil {
		return nil, fmt.Errorf("decode certificate: %w", err)
	}
	return &c, nil
}
