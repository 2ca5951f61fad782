// Package score sets the cost of a user's own rollouts beside the optimum.
package score

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/base/parallel"
	"github.com/swingup/swingup/internal/base/table"
	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/internal/baseline"
	"github.com/swingup/swingup/value"
)

// Episode is the score of one rollout. A number is NaN where the sweep has no answer for it.
type Episode struct {
	Name string
	Rows int
	// Spent is the cost from the first row to the last, and Tail the optimal cost from the last on.
	Spent, Tail float64
	// Cost is Spent + Tail, J the optimal cost from the first row, and Regret their difference.
	Cost, J, Regret float64
	Warning         string
}

// Read scores the episodes of a CSV file with the columns episode, time, the states and the
// controls. A row's control is held until the next row of its episode. Messages call the file source.
func Read(ctx context.Context, s *study.Sweep, r io.Reader, source string) ([]Episode, error) {
	p := s.Problem()
	columns := []table.Column{{Name: "episode", Text: true}, {Name: "time"}}
	names := slices.Concat(p.StateNames(), p.ControlNames())
	if input.Match("t", names) < 0 {
		columns[1].Alias = "t"
	}
	rows, err := table.Read(r, source, append(columns, table.Numeric(names...)...))
	if err != nil {
		return nil, err
	}
	groups, err := group(rows, source)
	if err != nil {
		return nil, err
	}
	plant, episodes := baseline.NewPlant(p), make([]Episode, len(groups))
	return episodes, parallel.For(ctx, len(groups), func(i int) { episodes[i] = scoreOne(s, plant, groups[i]) })
}

// group allows episodes to interleave, as those of parallel environments do.
func group(rows []table.Row, source string) (groups [][]table.Row, err error) {
	places := map[string]int{}
	for _, row := range rows {
		if !(floats.Norm(row.Numbers, 1) <= math.MaxFloat64) {
			return nil, input.Errorf("%s:%d: the row holds a number that is not finite", source, row.Line)
		}
		place, known := places[row.Text]
		if !known {
			place, places[row.Text], groups = len(groups), len(groups), append(groups, nil)
		} else if last := groups[place][len(groups[place])-1]; row.Numbers[0] <= last.Numbers[0] {
			return nil, input.Errorf("%s:%d: the time %g of episode %s is not after %g, on line %d",
				source, row.Line, row.Numbers[0], input.Quote(row.Text), last.Numbers[0], last.Line)
		}
		groups[place] = append(groups[place], row)
	}
	if len(groups) == 0 {
		return nil, input.Errorf("%s has no rows", source)
	}
	return groups, nil
}

// maxSlip is the share of an episode's motion that the dynamics may leave unexplained.
const maxSlip = 0.01

func scoreOne(s *study.Sweep, plant *baseline.Plant, rows []table.Row) Episode {
	n, first, last := len(plant.States), rows[0].Numbers, rows[len(rows)-1].Numbers
	e := Episode{Name: rows[0].Text, Rows: len(rows)}
	var warnings []string
	var moved, slipped, worst float64
	var worstLine, overLine int
	x, d, u := make([]float64, n), make([]float64, n), make([]float64, len(plant.Controls))
	for k, row := range rows[:len(rows)-1] {
		next := rows[k+1].Numbers
		copy(x, row.Numbers[1:])
		copy(u, row.Numbers[1+n:])
		if plant.Clip(u); overLine == 0 && !floats.EqualApprox(u, row.Numbers[1+n:], 1e-6) {
			overLine = row.Line
		}
		duration := next[0] - row.Numbers[0]
		steps := min(math.Ceil(32*duration/plant.FastTime), 4096)
		for step := range int(steps) {
			time := row.Numbers[0] - first[0] + duration*(float64(step)+0.5)/steps
			e.Spent += math.Exp(-plant.Discount*time) * plant.Advance(x, x, row.Numbers[1+n:], duration/steps)
		}
		plant.Offset(d, x, row.Numbers[1:])
		moved += plant.Size(d)
		plant.Offset(d, x, next[1:])
		slip := plant.Size(d)
		if slipped += slip; !(slip <= worst) {
			worst, worstLine = slip, rows[k+1].Line
		}
	}
	if !(slipped <= maxSlip*moved+1e-6*float64(len(rows)) && worst <= 0.05) {
		warnings = append(warnings, fmt.Sprintf("the rows do not obey the dynamics: %.2g%% of their motion is unexplained, most at line %d",
			100*slipped/max(moved, slipped), worstLine))
	}
	if overLine > 0 {
		warnings = append(warnings, fmt.Sprintf("a control is past its limit at line %d", overLine))
	}
	var start, end value.Answer
	s.Best(first[1:1+n], &start)
	s.Best(last[1:1+n], &end)
	e.J, e.Tail = start.J, math.Exp(-plant.Discount*(last[0]-first[0]))*end.J
	e.Cost = e.Spent + e.Tail
	e.Regret = e.Cost - e.J
	switch {
	case start.Status != value.OK:
		warnings = append(warnings, "the first state is "+string(start.Status))
	case end.Status != value.OK:
		warnings = append(warnings, "the last state is "+string(end.Status))
	case e.Tail > 0.01*max(e.J, plant.CostUnit()):
		warnings = append(warnings, "it ends away from the target, and is scored as if optimal from there on")
	}
	e.Warning = strings.Join(warnings, "; ")
	return e
}
