package main

import (
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/base/table"
	"github.com/swingup/swingup/shared/expr"
	"github.com/swingup/swingup/shared/problem"
)

// readStates takes states from --at, or from the file if one is named, or else from standard input.
func readStates(cmd *cobra.Command, p *problem.Problem, at, files []string) (states [][]float64, err error) {
	if len(at) > 0 && len(files) > 0 {
		return nil, input.Errorf("give either --at or a file, not both")
	}
	for _, text := range at {
		x, err := parseState(p, text)
		if err != nil {
			return nil, err
		}
		states = append(states, x)
	}
	if len(at) > 0 {
		return states, nil
	}
	if len(files) == 0 {
		if file, ok := cmd.InOrStdin().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			return nil, input.Errorf("no states were given: name a CSV file, or use --at %s", exampleState(p))
		}
		files = []string{"-"}
	}
	err = withInput(cmd, files[0], func(r io.Reader, source string) error {
		rows, err := table.Read(r, source, table.Numeric(p.StateNames()...))
		for _, row := range rows {
			states = append(states, row.Numbers)
		}
		return err
	})
	return states, err
}

// withInput opens a file, or standard input for "-".
func withInput(cmd *cobra.Command, path string, read func(r io.Reader, source string) error) error {
	if path == "-" {
		return read(cmd.InOrStdin(), "standard input")
	}
	file, err := os.Open(path)
	if err != nil {
		return input.Errorf("%w", err)
	}
	defer file.Close()
	return read(file, path)
}

func parseState(p *problem.Problem, text string) (x []float64, err error) {
	cells := strings.Split(text, ",")
	if len(cells) != len(p.States) {
		return nil, input.Errorf("--at %s has %d values for the states %s", input.Quote(text), len(cells), strings.Join(p.StateNames(), ","))
	}
	for _, cell := range cells {
		value, err := new(expr.Graph).Parse(cell, expr.Scope{})
		if err != nil {
			return nil, input.Errorf("--at %s: %w", input.Quote(text), err)
		}
		x = append(x, value.Value)
	}
	return x, nil
}

func addAtFlag(cmd *cobra.Command, at *[]string) {
	cmd.Flags().StringArrayVar(at, "at", nil, "a state `X,Y,...`, such as pi,0, in place of a file; may be repeated")
}
