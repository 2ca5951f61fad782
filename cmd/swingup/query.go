package main

import (
	"github.com/spf13/cobra"

	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/export"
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
		RunE: g.onSweep(func(cmd *cobra.Command, s *study.Sweep, files []string) error {
			states, err := readStates(cmd, s.Problem(), at, files)
			if err != nil {
				return err
			}
			ask := s.At
			if exact {
				ask = s.Exact
			}
			s.Progress = func(string, int, int) {} // the rows themselves show it
			return export.Answers(s, states, ask).Write(cmd.Context(), cmd.OutOrStdout(), export.CSV)
		}),
	}
	addAtFlag(cmd, &at)
	cmd.Flags().BoolVar(&exact, "exact", false, "shoot a trajectory from each state instead of interpolating")
	return cmd
}
