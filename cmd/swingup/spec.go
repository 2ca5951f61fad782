package main

import (
	"github.com/spf13/cobra"

	"github.com/swingup/swingup/shared/spec"
)

func init() { register(newSpecCommand) }

func newSpecCommand(*globals) *cobra.Command {
	return &cobra.Command{
		Use:       "spec PRESET",
		Short:     "Print a commented spec to start from: pendulum, pendulum-saturated or cartpole",
		Example:   "  swingup spec pendulum > mine.yaml",
		Args:      cobra.ExactArgs(1),
		ValidArgs: spec.Presets(),
		RunE: func(cmd *cobra.Command, args []string) error {
			text, err := spec.Preset(args[0])
			if err == nil {
				_, err = cmd.OutOrStdout().Write(text)
			}
			return err
		},
	}
}
