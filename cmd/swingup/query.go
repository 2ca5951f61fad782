package main

import (
	"context"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/swingup/swingup/internal/parallel"
	"github.com/swingup/swingup/internal/table"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/value"
)

func init() { register(newQueryCommand) }

func newQueryCommand(g *globals) *cobra.Command {
	var at []string
	var exact bool
	cmd := &cobra.Command{
		Use:   "query NAME [FILE|-]",
		Short: "Give the optimal cost, control and costate of states",
		Long: `Reads a CSV file with a column for each state, and writes a row for each of its rows: the
states, J, the controls, p_<state>, status, and end_<state>, the rest point that is reached.
A row whose status is neither ok nor estimate has no numbers.`,
		Example: `  swingup query pendulum --at pi,0 --exact
  swingup query pendulum states.csv > answers.csv`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			f, err := g.open(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			states, err := readStates(cmd, f.Problem(), at, args[1:])
			if err != nil {
				return err
			}
			ask := f.At
			if exact {
				ask = f.Exact
			}
			return writeAnswers(cmd.Context(), cmd.OutOrStdout(), f.Problem(), states, ask)
		},
	}
	addAtFlag(cmd, &at)
	cmd.Flags().BoolVar(&exact, "exact", false, "shoot a trajectory from each state instead of interpolating")
	return cmd
}

func writeAnswers(ctx context.Context, out io.Writer, p *problem.Problem, states [][]float64, ask func([]float64, *value.Answer)) error {
	const blockSize = 1024
	names := p.StateNames()
	w := table.NewWriter(out, slices.Concat(names, []string{"J"}, p.ControlNames(), table.Prefixed("p_", names), []string{"status"}, table.Prefixed("end_", names)))
	answers := make([]value.Answer, blockSize)
	for block := range slices.Chunk(states, blockSize) {
		if err := parallel.For(ctx, len(block), func(i int) { ask(block[i], &answers[i]) }); err != nil {
			return err
		}
		for i, x := range block {
			a := &answers[i]
			if err := w.Row(x, a.J, a.Control, a.Gradient, string(a.Status), a.End); err != nil {
				return err
			}
		}
	}
	return w.Flush()
}
