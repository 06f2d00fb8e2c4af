// The controls, which the map and the decks all follow.

document.documentElement.classList.add("has-script");
const siteDeck = new Deck(element("sites"), "site", data.sites);
const groupDeck = data.groups && new Deck(element("groups"), "group", data.groups);
const decks = [siteDeck, groupDeck].filter(Boolean);
const siteMap = element("map") && new SiteMap(element("map"), siteDeck.makeCard);

const chosenStep = () => Number(element("step").value);
const inOrder = deck => sorted(deck.all, element("sort").value, chosenStep());

function update() {
  const text = element("find").value, step = chosenStep(), searching = fold(text) !== "";
  const found = search(inOrder(siteDeck), text), absent = search(data.absent ?? [], text);
  const remarks = searching ? absent.slice(0, 3).map(site => `${fullName(site)} has ${site.reason}.`) : [];
  siteDeck.show(found, step, remarks.join(" "));
  groupDeck?.show(search(inOrder(groupDeck), text), step);
  siteMap?.show(search([...found, ...absent], text), step);
  element("found").textContent = searching ? siteDeck.status.textContent : "";
}

function find() {
  decks.forEach(deck => deck.reset());
  siteMap?.unpick();
  update();
}

element("find").addEventListener("input", find);
element("sort").addEventListener("change", find);
element("step").addEventListener("change", update);
for (const link of document.querySelectorAll("[data-find]")) {
  link.addEventListener("click", event => {
    event.preventDefault();
    element("find").value = link.dataset.find;
    find();
    element("explore").scrollIntoView();
    (element("picked")?.querySelector("h3") ?? siteDeck.cards.querySelector("h3"))?.focus({ preventScroll: true });
  });
}

// Paper has no search and no button, so it gets every card and every alarm.
function preparePrint() {
  for (const deck of decks) {
    const remark = deck.all.length > data.mostPrinted ? `Printing stops at ${data.mostPrinted}.` : "";
    deck.show(inOrder(deck), chosenStep(), remark, data.mostPrinted);
  }
  document.querySelector("#alarms details")?.setAttribute("open", "");
}
// Some browsers change only the medium. Chromium does both, and changes it back and forth as it lays out pages.
let printing = false;
addEventListener("beforeprint", () => { printing = true; preparePrint(); });
addEventListener("afterprint", () => { printing = false; update(); });
matchMedia("print").addEventListener("change", medium => {
  if (!printing) (medium.matches ? preparePrint : update)();
});
update();
