// Cards, which are copies of one that the page holds, filled in with another series' shapes and numbers.

const element = id => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const [MEDIAN, RANGE, CHANCE, RATE] = [0, 1, 2, 3];

function create(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// number reads a figure as the page writes it, so that cards are sorted by what they show.
const number = text => parseFloat(text.replace(/[,<>]/g, ""));

// sortKeys gives, for each order, the numbers to compare, from the largest.
const sortKeys = {
  rise: (row, change) => [change, number(row[CHANCE])],
  fall: (row, change) => [-change, -number(row[CHANCE])],
  chance: (row, change) => [number(row[CHANCE]), change],
  level: row => [number(row[MEDIAN]), number(row[RANGE].split(" to ")[1])],
  rate: row => [number(row[RATE] ?? ""), number(row[MEDIAN])],
};

function sorted(series, order, step) {
  if (order === "name") {
    const alphabet = new Intl.Collator(undefined, { numeric: true });
    return [...series].sort((a, b) => alphabet.compare(fullName(a), fullName(b)));
  }
  const keyed = series.map(one => {
    const row = one.rows[step], keys = sortKeys[order](row, number(row[MEDIAN]) - number(one.latest));
    return { one, keys: keys.map(key => one.apart || !Number.isFinite(key) ? -Number.MAX_VALUE : key) };
  });
  return keyed.sort((a, b) => b.keys[0] - a.keys[0] || b.keys[1] - a.keys[1]).map(({ one }) => one);
}

function fillLabel(heading, site) {
  heading.replaceChildren(create("bdi", site.name ?? site.id));
  if (site.name) heading.append(" ", create("bdi", site.id, "id"));
}

function fillFan(fan, series, step) {
  fan.querySelectorAll("path").forEach((path, k) => path.setAttribute("d", series.paths[k]));
  fan.style.setProperty("--digits", Math.max(...series.ticks.map(label => label.length)));
  fan.querySelector(".ticks").replaceChildren(...series.ticks.map(label => {
    const tick = document.createElement("span");
    tick.dataset.label = label;
    return tick;
  }));
  const position = Number(fan.querySelector("svg").dataset.now) + 1 + data.steps[step].index;
  for (const end of ["x1", "x2"]) fan.querySelector(".cursor").setAttribute(end, position);
}

// cardMaker returns a function that makes any card of a section at any step.
function cardMaker(section) {
  const model = section.querySelector(".card").cloneNode(true);
  const modelRows = model.querySelector("tbody");
  modelRows.remove();
  return (series, step) => {
    const card = model.cloneNode(true), row = series.rows[step];
    const fields = {
      median: row[MEDIAN], range: row[RANGE], chance: row[CHANCE], rate: row[RATE], time: data.steps[step].time,
      latest: series.latest && `Latest ${series.latest} (${series.since ?? data.end}).`,
      note: series.note, alarm: series.alarm && `Alarm: ${series.alarm}`,
    };
    for (const field of card.querySelectorAll("[data-field]")) field.textContent = fields[field.dataset.field] ?? "";
    card.classList.toggle("likely", number(row[CHANCE]) >= data.likely);
    fillLabel(card.querySelector("h3"), series);
    fillFan(card.querySelector(".fan"), series, step);

    // A long table is filled in only when it is asked for.
    const details = card.querySelector("details");
    const fillTable = () => {
      if (card.querySelector("tbody")) return;
      const rows = modelRows.cloneNode(true);
      [...rows.rows].forEach((line, k) => {
        line.classList.toggle("current", k === step);
        line.querySelectorAll("td").forEach((cell, column) => { cell.textContent = series.rows[k][column]; });
      });
      card.querySelector("table").append(rows);
    };
    if (details.open) fillTable();
    for (const event of ["click", "toggle"]) details.addEventListener(event, fillTable);
    return card;
  };
}

// A Deck shows the first few of a list of cards, and more on request.
class Deck {
  constructor(section, noun, all) {
    Object.assign(this, { noun, all, makeCard: cardMaker(section) });
    [this.cards, this.status, this.more] = [".cards", ".status", ".more"].map(part => section.querySelector(part));
    this.more.addEventListener("click", () => this.showMore());
    this.reset();
  }

  reset() {
    this.limit = matchMedia("(max-width: 48rem)").matches ? 4 : 12;
  }

  // show replaces the cards. The remark follows their number.
  show(found, step, remark = "", limit = this.limit) {
    Object.assign(this, { found, step, remark });
    this.cards.replaceChildren(...found.slice(0, limit).map(series => this.makeCard(series, step)));
    this.report();
  }

  // showMore moves the focus to the first new card, as the button may go.
  showMore() {
    const shown = this.cards.children.length;
    this.limit = shown + 12;
    this.cards.append(...this.found.slice(shown, this.limit).map(series => this.makeCard(series, this.step)));
    this.cards.children[shown].querySelector("h3").focus();
    this.report();
  }

  report() {
    const shown = this.cards.children.length, found = this.found.length;
    const count = `${found.toLocaleString("en")} ${this.noun}${found === 1 ? "" : "s"}`;
    const showing = `Showing ${shown} of ${count}${found < this.all.length ? " found" : ""}. `;
    this.more.hidden = shown === found;
    this.status.textContent = ((found ? showing : "") + this.remark).trim() || `No ${this.noun} matches.`;
  }
}
