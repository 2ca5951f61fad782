// Package browser_test uses a report in headless Chromium. It is a module of its own, which keeps
// the browser's driver out of the product's; scripts/check-report.sh runs it.
package browser_test

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// The page is of pendulum-saturated, and of a second sweep whose name is a script.
func TestReport(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.WindowSize(1600, 1000))...)
	defer cancel()
	ctx, cancel = chromedp.NewContext(ctx)
	defer cancel()
	var faults []string
	var caption, early, late string
	err := chromedp.Run(ctx,
		chromedp.Navigate("file://"+os.Getenv("SWINGUP_REPORT")),
		chromedp.Poll(`document.querySelector("output").textContent != ""`, nil),
		chromedp.Evaluate(`[
			document.images.length < 20 && "figures are missing",
			[...document.images].some((image) => image.naturalWidth < 500) && "a figure is broken",
			performance.getEntriesByType("resource").some((r) => !r.name.startsWith("data:")) && "something is fetched",
			window.injected && "a name ran as a script",
			!document.querySelector(".names").textContent.includes("<script>") && "a name is not shown",
			document.querySelectorAll(".verdict.good").length != 2 && "a certificate is missing",
			new Set([...document.querySelectorAll(".plane")].map((c) => c.offsetTop)).size != 1 && "the sweeps are not side by side",
			document.documentElement.scrollWidth > innerWidth && "the page is too wide",
		].filter(Boolean)`, &faults),
		chromedp.Click(".plane", chromedp.ByQuery),
		chromedp.Text("output", &caption, chromedp.ByQuery),
		chromedp.Focus(".plane", chromedp.ByQuery),
		chromedp.Evaluate(`for (let k = 0; k < 8; k++) document.querySelector(".plane").dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}))`, nil),
		chromedp.Poll(`(share => share > 0.01 && share < 0.9)(+document.querySelector(".player").dataset.share) && document.querySelector(".scene").toDataURL()`, &early),
		chromedp.Poll(`document.querySelector(".player").dataset.share == 1 && document.querySelector(".scene").toDataURL()`, &late),
	)
	if err != nil || len(faults) > 0 {
		t.Fatal(err, faults)
	}
	// A click lands on the middle of the plane, which is the target.
	if !strings.HasPrefix(caption, "From theta = 0, thetadot = 0: J = 0.0000") || early == late {
		t.Errorf("the caption is %q, and the pendulum moves: %v", caption, early != late)
	}
}
