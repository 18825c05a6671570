const { columns, cells } = JSON.parse(document.getElementById("runs_data").textContent);
const dialog = document.querySelector("dialog");

function tableRow(tag, texts) {
  const row = document.createElement("tr");
  for (const text of texts) row.appendChild(document.createElement(tag)).textContent = text;
  return row;
}

function showRuns([title, method, runs]) {
  const used = columns.map((_, index) => index === 0 || runs.some((run) => run[index] && run[index] !== "0"));
  const shown = (texts) => texts.filter((_, index) => used[index]);
  dialog.querySelector("h3").textContent = title;
  dialog.querySelector("p").textContent = method;
  dialog.querySelector("thead").replaceChildren(tableRow("th", shown(columns)));
  dialog.querySelector("tbody").replaceChildren(...runs.map((run) => tableRow("td", shown(run))));
  dialog.showModal();
}

function showView(button) {
  button.closest(".results").dataset.view = button.dataset.show;
  for (const other of button.parentElement.children) other.setAttribute("aria-pressed", other === button);
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.cell) showRuns(cells[button.dataset.cell]);
  if (button?.dataset.show) showView(button);
  if (target === dialog) dialog.close();
});

function unfoldTarget() {
  document.getElementById(location.hash.slice(1))?.querySelector(":scope > .side")?.setAttribute("open", "");
}

addEventListener("hashchange", unfoldTarget);
unfoldTarget();

// A table that is cut off must not look whole.
function markOverflow({ target: box }) {
  box.classList.toggle("wide", box.scrollWidth > box.clientWidth + 1);
  box.classList.toggle("more", box.scrollWidth > box.clientWidth + box.scrollLeft + 1);
}

const sizes = new ResizeObserver((changes) => requestAnimationFrame(() => changes.forEach(markOverflow)));
for (const box of document.querySelectorAll(".scroll")) {
  sizes.observe(box);
  box.addEventListener("scroll", markOverflow);
}

const nav = document.querySelector("nav");

function followInNav() {
  const passed = (link) => document.getElementById(link.hash.slice(1)).getBoundingClientRect().top < innerHeight / 3;
  const current = [...nav.querySelectorAll("a")].findLast(passed);
  if (!current || current.ariaCurrent) return;
  nav.querySelector("[aria-current]")?.removeAttribute("aria-current");
  current.ariaCurrent = "true";
  nav.scrollLeft = (current.closest("div") ?? current).offsetLeft - 16;
}

addEventListener("scroll", followInNav, { passive: true });
