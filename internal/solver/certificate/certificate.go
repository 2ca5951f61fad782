package certificate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
)

var errNoMesh = errors.New("audit trajectories: the problem has no mesh")

// The limits of the checks. Gaps are shares of J.
const (
	meanResidualLimit = 1e-6 // share of the typical running cost
	boundLimit        = 1e-2 // share of the median J
	valueLimit        = 1e-5 // for the exact, Bellman and audit gaps
	closedLoopLimit   = 1e-3
	estimateLimit     = 0.1 // at the median
)

// Certificate is stored and printed as JSON. Package value documents the fields.
type Certificate struct {
	Certified   bool        `json:"certified"`
	Coverage    float64     `json:"coverage"`
	Residual    Statistics  `json:"residual"`
	Bound       *float64    `json:"bound"`
	TimeToGo    float64     `json:"t_x,omitempty"`
	Epsilon     float64     `json:"epsilon"`
	EstimateGap *Statistics `json:"estimate_gap,omitempty"`
	Conditions  []Condition `json:"conditions"`
}

// Statistics summarise a series.
type Statistics struct {
	Mean   float64 `json:"mean"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
	Max    float64 `json:"max"`
}

// Condition is checked by sampling, or else assumed.
type Condition struct {
	Name    string `json:"name"`
	Checked bool   `json:"checked"`
	Passed  bool   `json:"passed"`
	Detail  string `json:"detail"`
}

// Sweep is what the sampling itself knows.
type Sweep struct {
	front.Losses
	Epsilon float64 // the largest ellipse's level
	Spares  int     // trajectories that went to the audit
}

// summarise counts a NaN or an infinity as huge, which fails any limit and still fits in JSON.
func summarise(series []float64) Statistics {
	if len(series) == 0 {
		return Statistics{}
	}
	sorted := slices.Clone(series)
	for i, v := range sorted {
		if !(v < 1e100) {
			sorted[i] = 1e100
		}
	}
	slices.Sort(sorted)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sorted, nil) }
	return Statistics{stat.Mean(sorted, nil), quantile(0.5), quantile(0.99), quantile(1)}
}

func (c *Certificate) check(name string, passed bool, format string, args ...any) {
	c.Conditions = append(c.Conditions, Condition{name, true, passed, fmt.Sprintf(format, args...)})
	c.Certified = c.Certified && passed
}

func (c *Certificate) assume(name, format string, args ...any) {
	c.Conditions = append(c.Conditions, Condition{Name: name, Detail: fmt.Sprintf(format, args...)})
}

// checkGap passes if there are measurements and none exceeds the limit.
func (c *Certificate) checkGap(name string, gaps []float64, limit float64, what string) {
	over := 0
	for _, gap := range gaps {
		if !(gap <= limit) {
			over++
		}
	}
	worst := fmt.Sprintf("the worst by %.1e", max(summarise(gaps).Max, 0))
	if slices.Contains(gaps, math.Inf(1)) {
		worst = "some gave no result at all"
	}
	c.check(name, over == 0 && len(gaps) > 0, "%d of %d %s by more than %.0e of J; %s", over, len(gaps), what, limit, worst)
}

// Judge draws the conclusion.
func Judge(s *pmp.System, e *Evidence, sweep Sweep) *Certificate {
	c := &Certificate{Certified: true, Epsilon: sweep.Epsilon}
	c.Coverage, c.Residual = summarise(e.series[covered]).Mean, summarise(e.series[residual])
	c.check("coverage", c.Coverage == 1, "%d of %d states of the region have an answer", len(e.series[cost]), len(e.series[covered]))
	if s.N == 2 {
		c.judgeMesh(s, e, sweep)
	} else {
		c.judgeIndex(s, e, sweep)
	}
	return c
}

func (c *Certificate) checkDetoursAndClosedLoop(e *Evidence) {
	c.checkGap("bellman", e.series[bellmanGap], valueLimit, "detours under a constant control beat J")
	c.checkGap("attainability", e.series[closedGap], closedLoopLimit, "closed-loop runs miss J")
}

func (c *Certificate) judgeMesh(s *pmp.System, e *Evidence, sweep Sweep) {
	limit := meanResidualLimit * s.CostRate
	c.check("residual", c.Residual.Mean <= limit, "the HJB residual off the trajectories has mean %.1e (limit %.1e) and maximum %.1e",
		c.Residual.Mean, limit, c.Residual.Max)
	c.checkGap("interpolation", e.series[exactGap], valueLimit, "interpolated values differ from shooting")
	c.checkDetoursAndClosedLoop(e)
	if sweep.Spares > 0 {
		c.checkGap("audit", e.series[undercut], valueLimit, fmt.Sprintf("batches of %d spare trajectories in all beat J", sweep.Spares))
	}

	c.TimeToGo = summarise(e.series[timeToGo]).Max
	delta := summarise(e.series[localGap]).Max
	bound := c.Residual.Max*c.TimeToGo + delta + sweep.Epsilon
	limit = boundLimit * summarise(e.series[cost]).Median
	c.check("bound", bound <= limit, "J - J* <= residual %.1e * T_x %.3g + delta %.1e + epsilon %.1e = %.1e (limit %.1e)",
		c.Residual.Max, c.TimeToGo, delta, sweep.Epsilon, bound, limit)
	if len(e.series[cost]) > 0 {
		c.Bound = &bound
	}
	c.check("sampling", sweep.Unresolved == 0, "%d strips could not be resolved; %d ended where trajectories blew up",
		sweep.Unresolved, sweep.Diverged)

	c.assume("between samples", "the checks hold between the sampled states too; a sampled maximum is evidence, not proof")
	c.assume("crossings", "J is continuous, and trajectories cross its nonsmooth curves finitely often (Theorem 2, iii and vi)")
	if sweep.Thin > 0 {
		c.assume("thin layers", "%d strips ended in layers under %.0e of the region wide; J is not resolved inside those", sweep.Thin, sweep.Thickest/16)
	}
}

func (c *Certificate) judgeIndex(s *pmp.System, e *Evidence, sweep Sweep) {
	limit := meanResidualLimit * s.CostRate
	c.check("drift", c.Residual.Max <= limit, "the Hamiltonian drifts by at most %.1e along the exact trajectories (limit %.1e)", c.Residual.Max, limit)
	c.checkDetoursAndClosedLoop(e)
	gaps := summarise(e.series[exactGap])
	c.EstimateGap = &gaps
	c.check("estimate", gaps.Median <= estimateLimit, "quick estimates differ from exact values by %.2g%% at the median (limit %g%%) and %.0f%% at worst",
		100*gaps.Median, 100*estimateLimit, 100*min(gaps.Max, 1e6))
	c.assume("global minimum", "an exact J is the least of the local minima that the sweep came near (%d trajectories blew up); "+
		"no bound on J - J* is claimed", sweep.Diverged)
}
