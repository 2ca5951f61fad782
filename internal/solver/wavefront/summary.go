package wavefront

import (
	"fmt"
	"slices"

	"github.com/swingup/swingup/internal/solver/certificate"
)

// describe words the result for the closing summary.
func describe(c *certificate.Certificate, nonsmooth bool) []string {
	lines := []string{
		fmt.Sprintf("%.4g%% of the sampled states in the ranges have an answer", 100*c.Coverage),
		fmt.Sprintf("J misses the equation of optimality (HJB) by %.1e on average, and by %.1e at worst", c.Residual.Mean, c.Residual.Max),
		certificate.DescribeChallenge(c.Challenge),
	}
	if c.Bound != nil && c.Certified {
		lines = append(lines, fmt.Sprintf("J exceeds the optimal cost by at most %.1e, on sampled evidence", *c.Bound))
	}
	if nonsmooth {
		return append(lines, "J has kinks, where two ways to the target cost the same; `export curve` lists them")
	}
	return append(lines, "no kink of J was found in the ranges")
}

const (
	refine   = "halve sampling.resolution"
	distrust = "do not rely on J, since a cheaper way exists; widen the ranges, and halve sampling.resolution"
)

// remedies says what to do when a check fails.
var remedies = map[string]string{
	"coverage":      "use the states whose status is ok, or narrow the ranges to those",
	"residual":      refine,
	"interpolation": refine,
	"attainability": refine,
	"bound":         refine,
	"bellman":       distrust,
	"audit":         distrust,
	"integration":   "the formulas have a feature too narrow to follow; widen it, or narrow the ranges",
	"sampling":      "look for a singularity of the formulas in or near the ranges",
}

// advise says what to do next about an uncertified mesh. One that stopped early has said so already.
func advise(c *certificate.Certificate, swept sampled) (lines []string) {
	for _, condition := range c.Conditions {
		remedy, known := remedies[condition.Name]
		if line := "to do: " + remedy; known && condition.Checked && !condition.Passed && swept.stopped == nil && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return lines
}
