package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
)

func init() { register(newRemoveCommand) }

func newRemoveCommand(g *globals) *cobra.Command {
	return &cobra.Command{
		Use:   "rm NAME...",
		Short: "Delete sweeps from the store",
		Long:  "Delete sweeps and the networks trained on them. A sweep that is running is refused.",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, names []string) error {
			s, err := store.Open(cmd.Context(), g.store)
			if err != nil {
				return err
			}
			var failures []error
			for _, name := range names {
				if err := sweep.Remove(cmd.Context(), s, name); err != nil {
					failures = append(failures, err)
				} else {
					g.log.Info().Str("sweep", name).Msg("removed")
				}
			}
			return errors.Join(failures...)
		},
	}
}
