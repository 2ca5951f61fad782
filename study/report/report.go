// Package report draws finished sweeps: as one HTML page that needs nothing else, and as figure files.
package report

import (
	"bytes"
	"context"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/swingup/swingup/internal/base/parallel"
	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/compare"
	"github.com/swingup/swingup/study/internal/figure"
	"github.com/swingup/swingup/value"
)

// Report is the figures and facts of some sweeps.
type Report struct{ sweeps []*sheet }

// sheet is one sweep's column of the page. Its exported fields are for the template.
type sheet struct {
	Name        string
	Spec        string
	Certificate *value.Certificate
	Comparison  *compare.Comparison
	Player      *player
	panels      []panel
}

// panel is a figure with its place on the page.
type panel struct {
	section string
	key     string // names its files
	Caption string
	Picture template.URL
	figure  *figure.Figure
}

// The sections of the page, in order.
const (
	valueSection    = "The value function"
	curveSection    = "Where it is not smooth"
	controlSection  = "The controller"
	methodSection   = "How it was computed"
	comparedSection = "Other controllers and bounds"
	neuralSection   = "Neural approximation"
)

// New works out the figures. Results of compare, bound and train are shown if the sweeps have them.
func New(ctx context.Context, sweeps ...*study.Sweep) (*Report, error) {
	r := &Report{}
	for _, s := range sweeps {
		b := newBuilder(s)
		for i, step := range b.steps() {
			s.Progress("computing figures", i, len(b.steps()))
			if err := errors.Join(step(ctx), ctx.Err()); err != nil {
				return nil, fmt.Errorf("draw sweep %q: %w", s.Name, err)
			}
		}
		var done atomic.Int64
		errs := make([]error, len(b.panels))
		err := parallel.For(ctx, len(b.panels), func(i int) {
			var picture bytes.Buffer
			errs[i] = b.panels[i].figure.Write(&picture, "png")
			b.panels[i].Picture = dataURL(picture.Bytes())
			s.Progress("drawing figures", int(done.Add(1)), len(b.panels))
		})
		if err := errors.Join(append(errs, err)...); err != nil {
			return nil, fmt.Errorf("draw sweep %q: %w", s.Name, err)
		}
		r.sweeps = append(r.sweeps, &b.sheet)
	}
	return r, nil
}

func dataURL(png []byte) template.URL {
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(png))
}

//go:embed page
var assets embed.FS

// WriteHTML writes the page, with the sweeps side by side.
func (r *Report) WriteHTML(w io.Writer) error {
	type section struct {
		Title   string
		Columns [][]panel
	}
	var sections []section
	for _, title := range []string{valueSection, curveSection, controlSection, methodSection, comparedSection, neuralSection} {
		s := section{Title: title}
		for _, sweep := range r.sweeps {
			s.Columns = append(s.Columns, slices.DeleteFunc(slices.Clone(sweep.panels), func(p panel) bool { return p.section != title }))
		}
		if len(slices.Concat(s.Columns...)) > 0 {
			sections = append(sections, s)
		}
	}
	page, err := template.New("page.html").Funcs(template.FuncMap{
		"number":  orDash,
		"percent": func(share float64) string { return fmt.Sprintf("%.4g%%", 100*share) },
	}).ParseFS(assets, "page/page.html")
	style, styleErr := assets.ReadFile("page/style.css")
	script, scriptErr := assets.ReadFile("page/player.js")
	if err := errors.Join(err, styleErr, scriptErr); err != nil {
		return err
	}
	return page.Execute(w, map[string]any{
		"Sweeps": r.sweeps, "Sections": sections, "Style": template.CSS(style), "Script": template.JS(script),
		"Compared": slices.ContainsFunc(r.sweeps, func(s *sheet) bool { return s.Comparison != nil }),
	})
}

func orDash(format string, v *float64) string {
	if v == nil {
		return "–"
	}
	return fmt.Sprintf(format, *v)
}

// WriteFigures writes each figure to a folder as PNG, SVG and PDF. With several sweeps, the files'
// names start with the sweep's number.
func (r *Report) WriteFigures(ctx context.Context, folder string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	for number, s := range r.sweeps {
		prefix := ""
		if len(r.sweeps) > 1 {
			prefix = fmt.Sprint(number+1, "-")
		}
		errs := make([]error, len(s.panels))
		err := parallel.For(ctx, len(s.panels), func(i int) {
			for _, format := range []string{"png", "svg", "pdf"} {
				var file bytes.Buffer
				if errs[i] == nil {
					errs[i] = s.panels[i].figure.Write(&file, format)
				}
				if errs[i] == nil {
					errs[i] = os.WriteFile(filepath.Join(folder, prefix+s.panels[i].key+"."+format), file.Bytes(), 0o666)
				}
			}
		})
		if err := errors.Join(append(errs, err)...); err != nil {
			return fmt.Errorf("write figures: %w", err)
		}
	}
	return nil
}
