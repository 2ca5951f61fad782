package main

import (
	"github.com/spf13/cobra"

	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/report"
)

func init() { register(newReportCommand) }

func newReportCommand(g *globals) *cobra.Command {
	var output, figures string
	cmd := &cobra.Command{
		Use:   "report NAME...",
		Short: "Draw sweeps on one HTML page that works offline",
		Long: `Draws up to eight sweeps side by side. The page includes the results of compare, bound and
train, if those have been run.`,
		Example: "  swingup report pendulum pendulum-saturated -o report.html --figures figures",
		Args:    cobra.RangeArgs(1, 8),
		RunE: func(cmd *cobra.Command, names []string) error {
			var sweeps []*study.Sweep
			for _, name := range names {
				s, err := g.open(cmd.Context(), name)
				if err != nil {
					return err
				}
				sweeps = append(sweeps, s)
			}
			r, err := report.New(cmd.Context(), sweeps...)
			if err == nil && figures != "" {
				err = r.WriteFigures(cmd.Context(), figures)
			}
			if g.console.Clear(); err != nil || figures != "" && !cmd.Flags().Changed("output") {
				return err
			}
			if err = writeFile(cmd, output, r.WriteHTML); err == nil && output != "-" {
				g.log.Info().Msgf("wrote %s; open it in a browser", output)
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "report.html", "`FILE` of the page; with only --figures, no page is written")
	cmd.Flags().StringVar(&figures, "figures", "", "write each figure to `DIR` as PNG, SVG and PDF")
	return cmd
}
