package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/swingup/swingup/internal/base/input"
)

// writeFile replaces the file at path whole or not at all. The path "-" is standard output.
func writeFile(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "-" {
		return buffered(cmd.OutOrStdout(), write)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft := fmt.Sprintf("%s.%d.part", path, os.Getpid())
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		draft = path // a pipe or a device is written to, not replaced
	}
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if cause := new(fs.PathError); errors.As(err, &cause) {
		return input.Errorf("write %s: %w", path, cause.Err)
	}
	err = cmp.Or(buffered(file, write), file.Close())
	if draft == path {
		return err
	}
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
	}
	return err
}

func buffered(w io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 1<<16)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}
