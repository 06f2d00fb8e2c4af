package browser

import (
	"fmt"
	"math"
	"strings"

	"github.com/chromedp/cdproto/accessibility"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func regionOf(county int) string { return fmt.Sprintf(`.map [data-site=%q]`, countyID(county)) }

func testMapByMouse(p tab, r run) {
	p.click(regionOf(15))
	p.wantText("#picked h3", "Wake 01016")
	wantRow(p.T, p.text(`#picked [data-field="median"]`), p.text(`#picked [data-field="range"]`),
		at(p.T, r.rows(p.T, "forecast.csv"), countyID(15), 1))
	p.wantCount(`#picked path.earlier[d^="M"]`, 1)
	p.click(regionOf(blankCounty))
	p.wantWithin("#picked", "Ashby", "No data")
}

func testMapByKeyboard(p tab, _ run) {
	p.search("01016")
	p.press(strings.Repeat(kb.Tab, 3)) // These pass the step and the layers.
	if !p.hasFocus(".map") {
		p.Fatal("Tab does not reach the map")
	}
	county := 15
	for _, move := range []struct {
		key string
		by  int
	}{{kb.ArrowRight, 1}, {kb.ArrowDown, gridWidth}, {kb.ArrowLeft, -1}, {kb.ArrowUp, -gridWidth}} {
		p.press(move.key)
		county += move.by
		p.wantText("#picked .id", countyID(county))
	}

	p.search("")
	p.focus(".map")
	p.press(kb.Home)
	for _, id := range p.texts("#sites h3 .id") {
		p.wantText("#picked .id", id)
		p.press(kb.PageDown)
	}
	p.press(kb.End)
	p.wantText("#picked .id", countyID(blankCounty))
	if p.press(kb.Tab); p.hasFocus(".map, .map *") {
		p.Error("Tab does not leave the map")
	}
}

func testMapIsAListBox(p tab, _ run) {
	p.click(regionOf(15))
	tree, err := chromedp.Call(p.ctx, accessibility.GetFullAXTree, accessibility.GetFullAXTreeParams{})
	check(p.T, err)
	var spoken strings.Builder
	for _, node := range tree.Nodes {
		if !node.Ignored && node.Role != nil && node.Name != nil {
			fmt.Fprintf(&spoken, "%s %s\n", node.Role.Value, node.Name.Value)
		}
	}
	for _, want := range []string{
		`"listbox" "Chance of a rise`, `"option" "Ashby (01001): no data"`,
		`"option" "Wake (01016): forecast ` + p.text(`#picked [data-field="median"]`),
	} {
		if !strings.Contains(spoken.String(), want) {
			p.Errorf("a screen reader is not given %s", want)
		}
	}
	active := evaluate[string](p, `document.querySelector(".map").getAttribute("aria-activedescendant")`)
	p.wantCount(regionOf(15)+`[aria-selected="true"]#`+active, 1)
}

// testLayers checks, at the last step, that each site has the colour that the legend gives the figure on its card.
func testLayers(p tab, r run) {
	rows := r.rows(p.T, "forecast.csv")
	p.focus("#step")
	p.press(kb.End)
	for layer, field := range map[string]string{"chance": "chance", "level": "median", "rate": "rate"} {
		p.click(fmt.Sprintf(`input[value=%q]`, layer))
		for county := blankCounty + 1; county < counties; county += 4 {
			p.click(regionOf(county))
			shown := p.text(fmt.Sprintf(`#picked [data-field=%q]`, field))
			fill := p.style(regionOf(county), "fill")
			entry := evaluate[string](p, `[...document.querySelectorAll("#map .legend:not([hidden]) i")]
				.find(i => getComputedStyle(i).backgroundColor === %s).nextSibling.textContent`, fill)
			if low, high := bounds(entry); !(low <= number(shown) && number(shown) <= high) {
				p.Errorf("county %d has a %s of %s, and the colour of %q", county, layer, shown, entry)
			}
			if layer == "rate" {
				cases := math.RoundToEven(number(at(p.T, rows, countyID(county), 4)["median"]))
				wantRounded(p.T, "the rate", shown, fmt.Sprint(1e5*cases/float64(population(county))))
			}
		}
	}
}

// bounds reads an entry of a legend.
func bounds(entry string) (low, high float64) {
	if rest, ok := strings.CutPrefix(entry, "under "); ok {
		return 0, number(rest) - 1
	}
	if rest, ok := strings.CutSuffix(entry, " or more"); ok {
		return number(rest), math.Inf(1)
	}
	ends := strings.Split(entry, " to ")
	return number(ends[0]), number(ends[len(ends)-1])
}
