package sdp

import (
	"math"
	"strings"
	"testing"
)

// The most of <C, X> at unit trace is the largest eigenvalue of C, here 2 + sqrt(2).
func eigenvalueProgram(trace float64) *Program {
	identity := []float64{1, 0, 0, 0, 1, 0, 0, 0, 1, 1}
	return &Program{Blocks{3, 1}, []float64{2, -1, 0, -1, 2, -1, 0, -1, 2, 3}, [][]float64{identity, identity}, []float64{trace, trace}}
}

func TestFindsTheLargestEigenvalueDespiteARepeatedRow(t *testing.T) {
	if s, err := eigenvalueProgram(1).Solve(t.Context()); err != nil || math.Abs(s.Value-2-math.Sqrt2) > 1e-7 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestAnInfeasibleProgramIsAnError(t *testing.T) {
	if _, err := eigenvalueProgram(-1).Solve(t.Context()); err == nil {
		t.Error("a negative trace was solved for")
	}
}

func TestSDPA(t *testing.T) {
	var text strings.Builder
	if err := eigenvalueProgram(1).WriteSDPA(&text); err != nil || !strings.HasPrefix(text.String(), "1\n2\n3 1 \n1 \n0 1 1 1 2\n0 1 1 2 -1\n") {
		t.Errorf("got %q, %v", &text, err)
	}
}
