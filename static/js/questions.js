// Each question gets an entry in the browser's history, so that Back shows the one before.
// Going back only looks: the server changes nothing until another choice is made.
function addressOfQuestion() {
  return document.querySelector("[data-address]")?.dataset.address;
}

if (addressOfQuestion()) history.replaceState(null, "", addressOfQuestion());

document.addEventListener("htmx:after:swap", () => {
  const address = addressOfQuestion();
  if (address && address !== location.pathname + location.search) history.pushState(null, "", address);
});

// A jump to an anchor, such as the skip link's, also fires this.
let shown = location.search;
document.addEventListener("htmx:after:swap", () => (shown = location.search));
window.addEventListener("popstate", () => {
  if (location.search !== shown) location.reload();
});

// Nobody should choose on half an option. Where a notice, large text or scrolling has put an
// outcome off the screen, the first tap only brings both options into view.
document.addEventListener("click", (event) => {
  const choices = event.target.closest(".choices");
  if (!choices || !event.detail || choices.offsetHeight > innerHeight) return;
  const boxes = [...choices.querySelectorAll(".outcome")].map((each) => each.getBoundingClientRect());
  if (boxes.every(({ top, bottom }) => top > -1 && bottom < innerHeight + 1)) return;
  event.preventDefault();
  choices.scrollIntoView({ block: "center" });
});
