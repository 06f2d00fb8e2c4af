package browser

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

var (
	// command is the path of the program under test, and chromium the context of the browser that all tests share.
	command  string
	chromium context.Context
)

func TestMain(m *testing.M) {
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) error {
	folder, err := os.MkdirTemp("", "spacetime")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	command = filepath.Join(folder, "spacetime")
	build := exec.Command("go", "build", "-C", "../../..", "-o", command, "./cmd/spacetime")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the command: %w\n%s", err, output)
	}

	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 { // Chromium refuses to start as root with its sandbox.
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	defer stop()
	browser, closeBrowser := chromedp.NewContext(allocator)
	defer closeBrowser()
	if err := chromedp.Do(browser); err != nil {
		return fmt.Errorf("starting Chromium, whose path CHROMIUM can give: %w", err)
	}
	chromium = browser
	m.Run()
	return nil
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A tab shows one report, and fails its test on any error.
type tab struct {
	*testing.T
	ctx context.Context
}

// open shows a report in a window of some width. The test fails if anything reaches the console, where the browser
// also logs any attempt to load another file.
func open(t *testing.T, r run, width int64) tab {
	t.Helper()
	const endMark = "end of the test"
	ctx, closeTab := chromedp.NewContext(chromium)
	t.Cleanup(closeTab)
	check(t, chromedp.Do(ctx))
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	t.Cleanup(cancel)
	p, messages := tab{t, ctx}, chromedp.Console(ctx)
	t.Cleanup(func() {
		evaluate[bool](p, `console.log(%s), true`, endMark)
		for message, err := range messages {
			if check(t, err); message.Text == endMark {
				break
			}
			t.Errorf("the console has %v", message)
		}
	})
	address := url.URL{Scheme: "file", Path: filepath.Join(string(r), "report.html")}
	p.do(chromedp.EmulateViewport(width, 800), chromedp.Navigate(address.String()))
	return p
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	check(p.T, chromedp.Do(p.ctx, steps...))
}

// evaluate returns the value of an expression, in which each %s stands for a string.
func evaluate[T any](p tab, expression string, texts ...string) T {
	p.Helper()
	for _, text := range texts {
		quoted, err := json.Marshal(text)
		check(p.T, err)
		expression = strings.Replace(expression, "%s", string(quoted), 1)
	}
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	check(p.T, err)
	return value
}

// texts returns the text of each visible element that a selector finds.
func (p tab) texts(selector string) []string {
	p.Helper()
	return evaluate[[]string](p,
		`[...document.querySelectorAll(%s)].filter(e => e.checkVisibility()).map(e => e.innerText.trim())`, selector)
}

func (p tab) text(selector string) string {
	p.Helper()
	return strings.Join(p.texts(selector), "|")
}

func (p tab) count(selector string) int {
	p.Helper()
	return evaluate[int](p, `document.querySelectorAll(%s).length`, selector)
}

func (p tab) style(selector, property string) string {
	p.Helper()
	return evaluate[string](p, `getComputedStyle(document.querySelector(%s)).getPropertyValue(%s)`, selector, property)
}

func (p tab) wantText(selector, want string) {
	p.Helper()
	if got := p.text(selector); got != want {
		p.Errorf("%s says %q, not %q", selector, got, want)
	}
}

func (p tab) wantWithin(selector string, parts ...string) {
	p.Helper()
	got := p.text(selector)
	for _, part := range parts {
		if !strings.Contains(got, part) {
			p.Errorf("%s says %q, without %q", selector, got, part)
		}
	}
}

func (p tab) wantCount(selector string, want int) {
	p.Helper()
	if got := p.count(selector); got != want {
		p.Errorf("there are %d of %s, not %d", got, selector, want)
	}
}

// click presses the mouse at the middle of an element, so it reaches whatever lies on top there.
func (p tab) click(selector string) {
	p.Helper()
	middle := evaluate[[2]float64](p, `(e => {
		e.scrollIntoView({block: "center"});
		const box = e.getBoundingClientRect();
		return [box.x + box.width / 2, box.y + box.height / 2];
	})(document.querySelector(%s))`, selector)
	p.do(chromedp.MouseClickXY(middle[0], middle[1]))
}

func (p tab) press(keys string) {
	p.Helper()
	p.do(chromedp.KeyEvent(keys))
}

func (p tab) focus(selector string) {
	p.Helper()
	p.do(chromedp.Focus(chromedp.CSS(selector)))
}

func (p tab) hasFocus(selector string) bool {
	p.Helper()
	return evaluate[bool](p, `document.activeElement.matches(%s)`, selector)
}

// search types over the text of the search box.
func (p tab) search(text string) {
	p.Helper()
	p.focus("#find")
	evaluate[bool](p, `document.activeElement.select(), true`)
	p.press("\b" + text)
}

func (p tab) emulate(feature, value string) {
	p.Helper()
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia,
		emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: feature, Value: value}}})
	check(p.T, err)
}
