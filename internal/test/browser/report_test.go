package browser

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const desktop, phone = 1280, 320

func TestCounties(t *testing.T) {
	r := forecastCounties(t, 30, "--title", markup)
	for name, test := range map[string]func(tab, run){
		"the headline equals totals.csv": testHeadline,
		"groups equal totals.csv":        testGroups,
		"the first screen":               testFirstScreen,
		"search":                         testSearch,
		"the map by mouse":               testMapByMouse,
		"the map by keyboard":            testMapByKeyboard,
		"the map to a screen reader":     testMapIsAListBox,
		"the layers of the map":          testLayers,
		"the choice of step":             testSteps,
		"the order of cards":             testSorting,
		"more cards":                     testMoreCards,
		"printing":                       testPrinting,
		"forced colours":                 testForcedColours,
		"text stays text":                testMarkup,
		"without the script":             testWithoutScript,
	} {
		t.Run(name, func(t *testing.T) { test(open(t, r, desktop), r) })
	}
	t.Run("a phone", func(t *testing.T) { testFits(open(t, r, phone)) })
}

func TestStations(t *testing.T) {
	r := forecastStations(t)
	p := open(t, r, phone)
	testHeadline(p, r)
	testFits(p)
	p.wantCount("#total tbody tr", 14)
	p.wantCount("#backtest tbody tr", 14)
	p.wantWithin("#backtest", "14 hours")

	p.click(`[data-site="Mill"]`)
	p.wantText("#picked h3", "Mill")
	p.press(kb.ArrowRight)
	p.wantText("#picked h3", "Airfield")
	p.click("#picked summary")
	p.wantCount("#picked tbody tr", 14)
	last := p.texts("#picked tbody tr:last-child > *")
	if len(last) < 3 {
		t.Fatalf("the last step is %q", last)
	}
	wantRow(t, last[1], last[2], at(t, r.rows(t, "forecast.csv"), "Airfield", 14))
	testFits(p)
}

func TestMostSitesAreZero(t *testing.T) {
	r := forecastCounties(t, 0.8)
	p := open(t, r, desktop)
	zeros := 0
	for _, row := range r.rows(t, "forecast.csv") {
		if row["step"] == "1" && number(row["median"]) <= 0.5 {
			zeros++
		}
	}
	if zeros < counties/2 {
		t.Fatalf("only %d sites are zero", zeros)
	}
	p.click(`input[value="level"]`)
	p.wantText("#map .legend li:first-child", fmt.Sprintf("0 (%d)", zeros))
	p.wantCount(".map .s0", zeros)
	p.wantWithin("#total", "medians do not add")
}

func TestIncompleteTimes(t *testing.T) {
	r := forecastCounties(t, 30, "--incomplete", "2")
	p := open(t, r, desktop)
	totals := r.rows(t, "totals.csv")
	// The last of the 120 weeks ends on 2023-04-15.
	next := totals[slices.IndexFunc(totals, func(r row) bool { return r["time"] == "2023-04-22" })]
	wantRow(t, p.text("#headline .answer"), p.text("#headline .range"), next)
	p.wantWithin("header", "2 weeks", "2023-04-01")
	p.wantCount("#total tbody small", 2)
	p.wantCount(`#total path.so-far[d^="M"]`, 1)
}

func TestThreeThousandSites(t *testing.T) {
	const sites = 3001
	r := forecast(t, map[string]string{"cases.csv": weeklyCases(sites, 60, 10), "map.geojson": gridMap(sites, 60)},
		"cases.csv", "map.geojson", "--value", "cases", "--model", "last-value", "--paths", "50", "--origins", "2")
	p := open(t, r, desktop)
	p.wantCount(".map [data-site]", sites)
	p.wantCount(".card", 12+1)
	p.search(countyID(sites - 1))
	p.wantText("#picked .id", countyID(sites-1))
	// Laying out so many pages is slow, so this only tells the page that it is to be printed.
	evaluate[bool](p, `dispatchEvent(new Event("beforeprint"))`)
	p.wantCount("#sites .card", 500)
	p.wantWithin("#sites .status", "Printing stops at 500")
}

func testHeadline(p tab, r run) {
	totals := r.rows(p.T, "totals.csv")
	wantRow(p.T, p.text("#headline .answer"), p.text("#headline .range"), totals[0])
	medians, ranges := p.texts("#total tbody td:nth-child(2)"), p.texts("#total tbody td:nth-child(3)")
	if len(medians) < 4 {
		p.Fatalf("the table of the total has %d steps", len(medians))
	}
	for h := range medians {
		wantRow(p.T, medians[h], ranges[h], at(p.T, totals, totals[0]["site"], 1+h))
	}
}

func testGroups(p tab, r run) {
	p.wantCount(`#groups .card path.median[d^="M"]`, 2)
	for _, group := range []string{"Northland", "Southland"} {
		p.search(group)
		p.wantText("#groups h3", group)
		wantRow(p.T, p.text(`#groups [data-field="median"]`), p.text(`#groups [data-field="range"]`),
			at(p.T, r.rows(p.T, "totals.csv"), group, 1))
	}
	p.wantWithin("#sites .status", "of 15 sites found")
}

func testFirstScreen(p tab, _ run) {
	for _, id := range []string{"rises", "alarms"} {
		if !evaluate[bool](p, `document.getElementById(%s)?.getBoundingClientRect().bottom < innerHeight`, id) {
			p.Errorf("the %s are not on the first screen", id)
		}
	}
	p.wantWithin("#alarms li:first-child", countyName(outbreakCounty), countyID(outbreakCounty))

	p.focus("#sort")
	p.press("Chance")
	p.wantText("#rises tbody .rise", strings.Join(p.texts(`#sites [data-field="chance"]`)[:5], "|"))
	first := p.texts("#rises tbody th")[0]
	p.click("#rises a")
	p.wantText("#picked h3", first)
}

func testSearch(p tab, _ run) {
	for sought, want := range map[string]string{
		"wake": "Wake|Wakely", "SAO TOME": "São Tomé", "grossol": "Großøl", "Wakély": "Wakely",
		"01016": "Wake", "1016": "Wake", "0001016": "Wake",
	} {
		p.search(sought)
		p.wantText("#sites h3 bdi:first-child", want)
		names := strings.Split(want, "|")
		p.wantText("#picked h3 bdi:first-child", names[0])
		p.wantCount(".map [data-site]:not(.faded)", len(names))
	}
	p.search("ashby")
	p.wantText("#sites .status", "Ashby (01001) has no data.")
	p.wantWithin("#picked", "No data")
	p.search("nowhere")
	p.wantText("#sites .status", "No site matches.")
	p.wantCount(".card", 0)
	p.search("")
	p.wantCount(".faded", 0)
	p.wantCount("#sites .card", 12)
}

// wantOrder checks that the figures never rise.
func wantOrder(p tab, what string, figures []float64) {
	p.Helper()
	for k := range max(1, len(figures)-1) {
		if len(figures) < 2 || !(figures[k] >= figures[k+1]) {
			p.Fatalf("by %s, the order is %v", what, figures)
		}
	}
}

func testSorting(p tab, _ run) {
	figures := func(field string) (values []float64) {
		for _, text := range p.texts(fmt.Sprintf(`#sites [data-field=%q]`, field)) {
			values = append(values, number(strings.Fields(strings.TrimPrefix(text, "Latest "))[0]))
		}
		return values
	}
	changes := figures("median")
	for k, latest := range figures("latest") {
		changes[k] -= latest
	}
	wantOrder(p, "change", changes)

	p.focus("#sort")
	p.press(kb.ArrowDown)
	p.wantText("#sites .card:first-child .id", countyID(outbreakCounty)) // It falls back the most.
	for _, field := range []string{"chance", "median", "rate"} {
		p.press(kb.ArrowDown)
		wantOrder(p, field, figures(field))
	}
}

func testSteps(p tab, r run) {
	rows := r.rows(p.T, "forecast.csv")
	p.click(regionOf(15))
	p.focus("#step")
	for step := 1; step <= 4; step++ {
		medians, ranges := p.texts(`#sites [data-field="median"]`), p.texts(`#sites [data-field="range"]`)
		p.wantCount("#sites .card", 12)
		for k, id := range p.texts("#sites h3 .id") {
			wantRow(p.T, medians[k], ranges[k], at(p.T, rows, id, step))
		}
		picked := at(p.T, rows, countyID(15), step)
		wantRow(p.T, p.text(`#picked [data-field="median"]`), p.text(`#picked [data-field="range"]`), picked)
		p.wantText("#map-time", picked["time"])
		p.press(kb.ArrowDown)
	}
}

func testMoreCards(p tab, _ run) {
	for _, first := range []int{13, 25} {
		p.focus("#sites .more")
		p.press(kb.Enter)
		if !p.hasFocus(fmt.Sprintf("#sites .card:nth-child(%d) h3", first)) {
			p.Errorf("the focus is not on card %d", first)
		}
	}
	p.wantText("#sites .status", "Showing 29 of 29 sites.")
	p.wantText("#sites .more", "")
}

func testPrinting(p tab, _ run) {
	const cards = counties - 1
	p.search("wake")
	found := p.count("#sites .card")
	evaluate[bool](p, `addEventListener("beforeprint", () => {
		window.printed = document.querySelectorAll("#sites .card").length;
	}), true`)
	pdf, err := chromedp.Run(p.ctx, chromedp.PrintToPDF())
	check(p.T, err)
	if pages := bytes.Count(pdf, []byte("/Type /Page\n")); pages < 1+cards/15 { // No page holds more cards than that.
		p.Errorf("%d cards were printed on %d pages", cards, pages)
	}
	if printed := evaluate[int](p, `window.printed`); printed != cards {
		p.Errorf("%d cards were printed, not %d", printed, cards)
	}
	p.wantCount("#sites .card", found)
	p.wantWithin("#sites", "up to 500")
}

func testForcedColours(p tab, _ run) {
	shade := p.style("#map .legend .s3", "background-color")
	p.emulate("forced-colors", "active")
	// The reader's colours may be any, so the lines must take those of text and links.
	for selector, model := range map[string]string{"path.past": "h1", "path.median": "#total ~ * a"} {
		if got, want := p.style(selector, "stroke"), p.style(model, "color"); got != want {
			p.Errorf("%s is drawn in %s, not %s", selector, got, want)
		}
	}
	if got := p.style("#map .legend .s3", "background-color"); got != shade {
		p.Errorf("the legend's %s became %s", shade, got)
	}
}

func testMarkup(p tab, _ run) {
	p.wantText("h1", markup)
	p.click(regionOf(9))
	p.wantText("#picked h3 bdi:first-child", markup)
	p.wantCount("img", 0)
}

func testWithoutScript(p tab, _ run) {
	scripted := p.text("#sites .card")
	setScript := func(disabled bool) {
		_, err := chromedp.Call(p.ctx, emulation.SetScriptExecutionDisabled,
			emulation.SetScriptExecutionDisabledParams{Value: disabled})
		check(p.T, err)
	}
	setScript(true)
	p.do(chromedp.Reload())
	setScript(false)
	p.wantCount(".has-script", 0)
	p.wantText("#sites .card", scripted)
	p.wantText(".controls", "")
}

// testFits checks that nothing reaches past the window, and that no text is under 12 pixels.
func testFits(p tab) {
	p.Helper()
	misfits := evaluate[[]string](p, `[...document.querySelectorAll("body *:not(svg *, .unseen)")]
		.filter(e => e.checkVisibility())
		.filter(e => e.getBoundingClientRect().right > innerWidth + 0.5 ||
			parseFloat(getComputedStyle(e).fontSize) < 12)
		.map(e => e.outerHTML.slice(0, 80))`)
	if width := evaluate[int](p, `document.documentElement.scrollWidth`); width > phone || len(misfits) > 0 {
		p.Errorf("the page is %d pixels wide, and these do not fit: %q", width, misfits)
	}
}
