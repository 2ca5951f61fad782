// Package console shares standard error between the log and a progress bar.
package console

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	redrawPeriod = 100 * time.Millisecond
	logPeriod    = 5 * time.Second
)

// A Console is safe for concurrent use.
type Console struct {
	out      io.Writer
	terminal bool
	bars     bool

	mu     sync.Mutex
	bar    *progressbar.ProgressBar
	label  string
	drawn  time.Time
	logged map[string]logged // by subject
}

type logged struct {
	stage string
	at    time.Time
}

// New returns a console that writes to out.
func New(out io.Writer) *Console {
	file, isFile := out.(*os.File)
	terminal := isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return &Console{out: out, terminal: terminal, logged: map[string]logged{}}
}

// Logger returns a logger that writes above the bar. Bars appear with a text log at level info.
func (c *Console) Logger(level, format string) (zerolog.Logger, error) {
	least, known := map[string]zerolog.Level{
		"debug": zerolog.DebugLevel, "info": zerolog.InfoLevel, "warn": zerolog.WarnLevel, "error": zerolog.ErrorLevel,
	}[level]
	if !known {
		return zerolog.Nop(), fmt.Errorf("--log-level must be debug, info, warn or error, not %q", level)
	}
	var out io.Writer = c
	switch format {
	case "text":
		out = zerolog.ConsoleWriter{Out: c, TimeFormat: time.TimeOnly, NoColor: !c.terminal || os.Getenv("NO_COLOR") != ""}
		c.bars = c.terminal && least == zerolog.InfoLevel
	case "json":
	default:
		return zerolog.Nop(), fmt.Errorf("--log-format must be text or json, not %q", format)
	}
	return zerolog.New(out).Level(least).With().Timestamp().Logger(), nil
}

// Write writes whole lines in place of the bar, which comes back with the next progress.
func (c *Console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
	return c.out.Write(p)
}

// Clear takes the bar off the screen.
func (c *Console) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
}

func (c *Console) clear() {
	if c.bar != nil {
		fmt.Fprint(c.out, "\r\x1b[2K")
		c.bar = nil
	}
}

// Progress shows how far a stage of the named sweep, if any, has come. A total of 0 means not known.
// Without a bar it logs each new stage, and a long one every few seconds.
func (c *Console) Progress(log *zerolog.Logger, sweep, stage string, done, total int) {
	c.mu.Lock()
	if c.bars {
		defer c.mu.Unlock()
		c.draw(sweep, stage, done, total)
		return
	}
	last := c.logged[sweep]
	due := stage != last.stage || time.Since(last.at) >= logPeriod
	if due {
		c.logged[sweep] = logged{stage, time.Now()}
	}
	c.mu.Unlock()
	if !due {
		return
	}
	event := log.Info().Int("done", done)
	if total > 0 {
		event.Int("total", total)
	}
	if sweep != "" {
		event.Str("sweep", sweep)
	}
	event.Msg(stage)
}

func (c *Console) draw(sweep, stage string, done, total int) {
	label := stage
	if sweep != "" {
		label = fmt.Sprintf("%.32s: %s", sweep, stage)
	}
	complete := total > 0 && done >= total
	if c.bar != nil && !complete && time.Since(c.drawn) < redrawPeriod {
		return
	}
	if total <= 0 {
		total = -1 // a spinner
	}
	// A complete bar is left off: the library would stop drawing it, though the total may yet grow.
	if c.bar != nil && (complete || label != c.label || (total < 0) != (c.bar.GetMax() < 0)) {
		c.clear()
	}
	if complete {
		return
	}
	if c.bar == nil {
		c.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(c.out), progressbar.OptionSetDescription(label),
			progressbar.OptionSetWidth(20), progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionUseANSICodes(true), progressbar.OptionSetSpinnerChangeInterval(0))
	} else if total > 0 && total != c.bar.GetMax() {
		c.bar.Reset()
		c.bar.ChangeMax(total)
	}
	_ = c.bar.Set(done)
	c.label, c.drawn = label, time.Now()
}
