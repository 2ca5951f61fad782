package main

import (
	"regexp"

	"github.com/spf13/cobra"

	"github.com/swingup/swingup/shared/spec"
)

func init() { register(newSpecCommand) }

// presetName is the line that would make a copy of a preset run under the preset's own name.
var presetName = regexp.MustCompile(`(?m)^name:.*$`)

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
				_, err = cmd.OutOrStdout().Write(presetName.ReplaceAll(text, []byte("# The sweep takes the name of the file.")))
			}
			return err
		},
	}
}
