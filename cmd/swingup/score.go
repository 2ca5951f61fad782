package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/swingup/swingup/internal/base/table"
	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/score"
)

func init() { register(newScoreCommand) }

func newScoreCommand(g *globals) *cobra.Command {
	return &cobra.Command{
		Use:   "score NAME FILE|-",
		Short: "Give the cost, optimal cost and regret of your own rollouts",
		Long: `Reads a CSV, NPZ or Parquet file with the columns episode, time, the states and the controls.
Each control is held until the next row, unless the states show that it varied in between.
Writes a row for each episode: episode, cost, J, regret, spent, tail, rows and warning. cost
is what was spent, plus the optimal tail from the last row on.`,
		Example: "  swingup score pendulum-saturated rollouts.csv",
		Args:    cobra.ExactArgs(2),
		RunE: g.onSweep(func(cmd *cobra.Command, s *study.Sweep, files []string) error {
			return withInput(cmd, files[0], func(r io.Reader, source string) error {
				episodes, err := score.Read(cmd.Context(), s, r, source)
				if err != nil {
					return err
				}
				return writeScores(cmd.OutOrStdout(), g, episodes)
			})
		}),
	}
}

func writeScores(out io.Writer, g *globals, episodes []score.Episode) error {
	const logged = 5
	w, warned := table.NewWriter(out, []string{"episode", "cost", "J", "regret", "spent", "tail", "rows", "warning"}), 0
	for _, e := range episodes {
		if err := w.Row(e.Name, e.Cost, e.J, e.Regret, e.Spent, e.Tail, e.Rows, e.Warning); err != nil {
			return err
		}
		if e.Warning == "" {
			continue
		}
		if warned++; warned <= logged {
			g.log.Warn().Str("episode", e.Name).Msg(e.Warning)
		}
	}
	if warned > logged {
		g.log.Warn().Msgf("%d of %d episodes have a warning", warned, len(episodes))
	}
	return w.Flush()
}
