"use strict";
// Shows any site's card, by copying the first and filling in that site's shapes and numbers.
document.documentElement.classList.add("has-script");
const element = id => document.getElementById(id);
const sites = JSON.parse(element("data").textContent);
const model = document.querySelector(".card").cloneNode(true);

function card(site) {
  const copy = model.cloneNode(true);
  copy.querySelector("h3").textContent = site.id;
  copy.querySelectorAll("path").forEach((path, k) => path.setAttribute("d", site.paths[k]));
  copy.querySelectorAll("td").forEach((cell, k) => { cell.textContent = site.rows.flat()[k]; });
  copy.querySelector(".fan").style.setProperty("--digits", Math.max(...site.ticks.map(label => label.length)));
  copy.querySelector(".ticks").replaceChildren(...site.ticks.map(label => {
    const tick = document.createElement("span");
    tick.dataset.label = label;
    return tick;
  }));
  return copy;
}

const fold = text => text.normalize("NFD").replace(/\p{M}/gu, "").trim().toLowerCase();
const keys = sites.map(site => fold(site.id));
const batch = matchMedia("(max-width: 48rem)").matches ? 4 : 12;
let limit = batch;

// list shows the sites whose ids hold the text sought, with an exact match first.
function list() {
  const sought = fold(element("find").value);
  const found = [
    ...sites.filter((_, k) => keys[k] === sought),
    ...sites.filter((_, k) => keys[k] !== sought && keys[k].includes(sought)),
  ];
  const shown = found.slice(0, limit);
  element("cards").replaceChildren(...shown.map(card));
  element("more").hidden = shown.length === found.length;
  element("status").textContent = found.length === 0 ? "No site matches." :
    `Showing ${shown.length} of ${found.length.toLocaleString("en")}${sought ? " found" : ""}.`;
}
element("find").addEventListener("input", () => { limit = batch; list(); });
element("more").addEventListener("click", () => { limit += 12; list(); });
list();

function pick(region) {
  if (!region?.dataset.site) return;
  element("picked").replaceChildren(card(sites[region.dataset.site]));
  element("chosen").setAttribute("d", region.getAttribute("d"));
}
document.querySelector(".map")?.addEventListener("click", event => pick(event.target));
pick(document.querySelector('[data-site="0"]'));
