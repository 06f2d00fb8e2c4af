// The map, which is a list box of sites to a keyboard and a screen reader.

const directions = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class SiteMap {
  constructor(section, makeCard) {
    Object.assign(this, { section, makeCard, svg: section.querySelector("svg") });
    const known = new Map([...data.absent ?? [], ...data.sites].map(site => [site.id, site]));
    this.regions = [...this.svg.querySelectorAll("[data-site]")].map((path, k) => {
      path.id = `region-${k}`;
      path.setAttribute("role", "option");
      return { path, site: known.get(path.dataset.site) };
    });
    this.regionOf = new Map(this.regions.flatMap(region => [[region.path, region], [region.site, region]]));
    this.svg.setAttribute("role", "listbox");
    this.svg.setAttribute("tabindex", 0);
    this.svg.setAttribute("aria-describedby", "map-help");
    this.svg.addEventListener("click", event => this.pick(this.regionOf.get(event.target)));
    this.svg.addEventListener("keydown", event => this.move(event));
    this.svg.addEventListener("pointermove", event => this.point(event));
    this.svg.addEventListener("pointerleave", () => { element("tip").hidden = true; });
    section.querySelector(".layers").addEventListener("change", () => this.paint());
  }

  // show takes the sites that were found, in order. If they are not all, the others fade.
  show(found, step) {
    this.step = step;
    this.order = found.map(site => this.regionOf.get(site)).filter(Boolean);
    this.matches = new Set(this.order);
    const few = this.order.length < Math.min(this.regions.length, 200);
    this.svg.querySelector(".matched").setAttribute("d", few ? this.order.map(r => r.path.getAttribute("d")).join("") : "");
    this.paint();
    this.pick(this.matches.has(this.picked) ? this.picked : this.order[0]);
    if (this.order.length === 0) this.unpick();
  }

  paint() {
    const choices = [...this.section.querySelectorAll(".layers input")];
    const layer = choices.findIndex(choice => choice.checked), counts = {};
    for (const region of this.regions) {
      const shade = region.site.classes?.[layer][this.step] ?? "x";
      counts[shade] = (counts[shade] ?? 0) + 1;
      region.path.setAttribute("class", `s${shade}${this.matches.has(region) ? "" : " faded"}`);
      region.path.setAttribute("aria-label", `${fullName(region.site)}: ${this.describe(region.site)}`);
    }
    this.section.className = choices[layer].value;
    element("map-title").textContent = choices[layer].parentNode.textContent.trim();
    element("map-time").textContent = data.steps[this.step].time;
    this.section.querySelectorAll("[data-layer]").forEach((legend, k) => {
      legend.hidden = k !== layer;
      for (const entry of legend.children) {
        entry.hidden = entry.dataset.shade === "x" && !counts.x;
        entry.querySelector("small").textContent = ` (${(counts[entry.dataset.shade] ?? 0).toLocaleString("en")})`;
      }
    });
  }

  describe(site) {
    if (!site.rows) return site.reason;
    if (site.apart) return site.note;
    const row = site.rows[this.step];
    return [
      `forecast ${row[MEDIAN]} (${row[RANGE]})`, row[RATE] && `${row[RATE]} ${data.rateUnit}`,
      site.latest && `${row[CHANCE]} chance of a rise from ${site.latest}`, site.alarm && "alarm",
    ].filter(Boolean).join(", ");
  }

  unpick() {
    this.picked?.path.removeAttribute("aria-selected");
    this.picked = undefined;
    this.svg.removeAttribute("aria-activedescendant");
    for (const outline of this.svg.querySelectorAll(".halo, .chosen")) outline.setAttribute("d", "");
    element("picked").replaceChildren();
  }

  pick(region) {
    if (!region) return;
    this.unpick();
    this.picked = region;
    region.path.setAttribute("aria-selected", true);
    this.svg.setAttribute("aria-activedescendant", region.path.id);
    for (const outline of this.svg.querySelectorAll(".halo, .chosen")) outline.setAttribute("d", region.path.getAttribute("d"));
    element("picked").append(region.site.rows ? this.makeCard(region.site, this.step) : blankCard(region.site));
  }

  move(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const place = this.order.indexOf(this.picked);
    const places = { Home: 0, End: this.order.length - 1, PageDown: place + 1, PageUp: place - 1 };
    if (event.key in directions) {
      this.pick(this.picked ? this.nearest(...directions[event.key]) : this.regions[0]);
    } else if (event.key in places) {
      this.pick(this.order[places[event.key]]);
    } else {
      return;
    }
    event.preventDefault();
  }

  // nearest returns the next region in a direction. A step aside counts for more than a step ahead.
  nearest(right, down) {
    const from = centerOf(this.picked);
    let best, least = Infinity;
    for (const region of this.regions) {
      const to = centerOf(region), x = to.x - from.x, y = to.y - from.y;
      const ahead = x * right + y * down, cost = ahead + 2 * Math.abs(x * down - y * right);
      if (ahead > 0 && cost < least) [best, least] = [region, cost];
    }
    return best;
  }

  point(event) {
    const site = this.regionOf.get(event.target)?.site, tip = element("tip");
    tip.hidden = !site || event.pointerType === "touch";
    if (tip.hidden) return;
    const sheet = tip.parentNode.getBoundingClientRect();
    tip.replaceChildren(create("b", fullName(site)), this.describe(site));
    tip.style.left = `${Math.max(0, Math.min(event.clientX - sheet.left + 12, sheet.width - tip.offsetWidth))}px`;
    tip.style.top = `${event.clientY - sheet.top + 18}px`;
  }
}

function centerOf(region) {
  if (!region.center) {
    const box = region.path.getBBox();
    region.center = { x: box.x + box.width / 2, y: box.y + box.height / 2 };
  }
  return region.center;
}

function blankCard(site) {
  const card = create("article", "", "card"), heading = document.createElement("h3");
  fillLabel(heading, site);
  card.append(heading, create("p", "No data: it is on the map, but not in the table."));
  return card;
}
