package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/bound"
)

func init() { register(newBoundCommand) }

func newBoundCommand(g *globals) *cobra.Command {
	var degree int
	var sdpa string
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "bound NAME",
		Short:   "Find a polynomial lower bound on J by sums of squares, and verify it",
		Example: "  swingup bound pendulum-saturated --degree 7",
		Args:    cobra.ExactArgs(1),
		RunE: g.onSweep(func(cmd *cobra.Command, s *study.Sweep, _ []string) error {
			program, err := bound.NewProgram(cmd.Context(), s, degree)
			if err == nil && sdpa != "" {
				err = writeFile(cmd, sdpa, program.WriteSDPA)
			}
			if err != nil {
				return err
			}
			b, err := program.Solve(cmd.Context())
			switch {
			case b == nil:
				return err
			case asJSON:
				return errors.Join(printJSON(cmd.OutOrStdout(), b), err)
			}
			return errors.Join(printBound(cmd.OutOrStdout(), b), err)
		}),
	}
	cmd.Flags().IntVar(&degree, "degree", 7, "`DEGREE` of the polynomial")
	cmd.Flags().StringVar(&sdpa, "sdpa", "", "also write the semidefinite program to `FILE`, in sparse SDPA format")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, with the polynomial")
	return cmd
}

func printBound(out io.Writer, b *bound.Bound) error {
	var limits []string
	for _, limit := range b.Box {
		limits = append(limits, fmt.Sprintf("%.4g <= %s <= %.4g", limit.Low, limit.Name, limit.High))
	}
	_, err := fmt.Fprintf(out, `Lower bound of degree %d, for trajectories with %s
  verified: least Gram eigenvalue %.1e, residual %.1e
  mean over the region: %.4f, where J has %.4f
  gap to J at %d random states: mean %.4f, least %.2g; above J at %d
`, b.Degree, strings.Join(limits, " and "), b.LeastEigenvalue, b.Residual, b.Mean, b.MeanJ, b.Checked, b.MeanGap, b.LeastGap, b.Above)
	return err
}
